#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| polymode_fuzz::read_outline("svg", bytes));
