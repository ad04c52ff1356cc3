//! The input is the formula of a coefficient.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let formula = String::from_utf8_lossy(bytes);
    let study = format!("domain.shape='square'\nparameters.a=2\nequation.reaction='''{formula}'''");
    if let Err(error) = polymode::Study::parse(&study, "input.toml", &[]) {
        assert!(!error.to_string().is_empty());
    }
});
