//! The input holds Triangle's files one after the other, with `@` between them.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    polymode_fuzz::read_mesh("node", &|extension| {
        let place = ["node", "ele", "poly", "edge"].iter().position(|&known| known == extension);
        place.and_then(|place| bytes.split(|&byte| byte == b'@').nth(place)).unwrap_or_default()
    })
});
