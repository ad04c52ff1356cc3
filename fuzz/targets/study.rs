//! The input is a study, and after each `@` an argument of `--set`.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = String::from_utf8_lossy(bytes);
    let (study, arguments) = text.split_once('@').unwrap_or((&text, ""));
    let overrides: Vec<String> = arguments.split_terminator('@').map(str::to_owned).collect();
    if let Err(error) = polymode::Study::parse(study, "input.toml", &overrides) {
        assert!(!error.to_string().is_empty());
    }
});
