//! Reads text in whatever encoding an editor saved it, and makes it safe to show.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::error::{Error, Place};

const MAX_BYTES: u64 = 16 << 20;

pub(crate) fn read(path: &Path) -> Result<String, Error> {
    let complain = |cause: &dyn std::fmt::Display| Error::input(&Place::new(path.display().to_string(), ""), cause);
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|error| complain(&format!("cannot read the study: {error}")))?;
    if bytes.len() as u64 > MAX_BYTES {
        return Err(complain(&format!("a study file may have at most {} MB", MAX_BYTES >> 20)));
    }
    let text = decode(bytes);
    if text.contains('\0') {
        return Err(complain(&"this is a binary file, and a study is TOML text"));
    }
    Ok(text)
}

pub(crate) fn decode(bytes: Vec<u8>) -> String {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect::<Vec<_>>())
    };
    match bytes[..] {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => utf16(u16::from_be_bytes),
        // What is not UTF-8 comes from a Western code page, where Latin-1 has the same letters.
        _ => String::from_utf8(bytes).unwrap_or_else(|error| error.as_bytes().iter().map(|&b| char::from(b)).collect()),
    }
}

/// Drops byte-order and end-of-file marks.
pub(crate) fn without_marks(text: &str) -> &str {
    text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}')
}

/// Drops those marks, and turns all line ends into `\n` and no-break spaces into spaces.
pub(crate) fn clean(text: &str) -> String {
    without_marks(text).replace("\r\n", "\n").replace('\r', "\n").replace('\u{a0}', " ")
}

/// Replaces what could steer a terminal, or what XML cannot hold, by spaces.
pub(crate) fn one_line(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ")
}

/// The first `most` characters on one line, with `…` if there are more.
pub(crate) fn clip(text: &str, most: usize) -> String {
    one_line(&text.chars().take(most).chain(text.chars().nth(most).map(|_| '…')).collect::<String>())
}
