//! The encodings in which editors save text.

use crate::repair::Refusal;

/// Removes a byte-order mark and turns UTF-16 into UTF-8. Binary files pass unchanged.
pub fn normalize(mut bytes: Vec<u8>) -> Result<Vec<u8>, Refusal> {
    match bytes[..] {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, 1..=0x7f, 0, ..] => bytes = from_utf16(&bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, 0, 1..=0x7f, ..] => bytes = from_utf16(&bytes, u16::from_be_bytes),
        [0x1f, 0x8b, ..] | [b'P', b'K', 3, 4, ..] => {
            return Err("the file is a compressed archive; unpack it first".into());
        }
        _ => {}
    }
    let marks = bytes.chunks(3).take_while(|&chunk| chunk == "\u{feff}".as_bytes()).count();
    bytes.drain(..3 * marks);
    if bytes.trim_ascii_start().is_empty() {
        return Err("the file is empty".into());
    } else if bytes.starts_with(b"version https://git-lfs") {
        return Err("the file is a Git LFS pointer; fetch its content with `git lfs pull`".into());
    }
    Ok(bytes)
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Vec<u8> {
    let units: Vec<u16> = bytes.as_chunks().0.iter().copied().map(unit).collect();
    String::from_utf16_lossy(&units).into_bytes()
}

/// A name in UTF-8, or else in Latin-1.
pub fn name(bytes: &[u8]) -> String {
    match str::from_utf8(bytes) {
        Ok(text) => text.to_owned(),
        Err(_) => bytes.iter().copied().map(char::from).collect(),
    }
}

/// The start of some text, fit for a message.
pub fn quoted(bytes: &[u8]) -> String {
    const SHOWN: usize = 40;
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(SHOWN)]);
    format!("{start:?}{}", if bytes.len() > SHOWN { "…" } else { "" })
}
