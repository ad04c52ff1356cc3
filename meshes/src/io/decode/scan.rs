//! A cursor over words, lines and binary numbers, whose errors say where it is.

use std::fmt::Display;

use super::numbers::{self, Endian, Scalar};
use super::text;
use crate::VertexId;
use crate::repair::Refusal;

pub const TRUNCATED: &str = "the file ends too early; it may be truncated";

#[derive(Clone)]
pub struct Scanner<'a> {
    /// The file, from its start to the end of what may be read.
    bytes: &'a [u8],
    at: usize,
    is_one_line: bool,
    /// The byte order, if numbers are binary. Otherwise they are text, and `#` starts a comment.
    pub binary: Option<Endian>,
}

/// Control characters count as blanks, since some tools end a file with NUL or Ctrl-Z.
fn is_blank(byte: u8) -> bool {
    byte <= b' '
}

fn ends_line(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

impl<'a> Scanner<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self::starting_at(bytes, 0)
    }

    pub fn starting_at(bytes: &'a [u8], at: usize) -> Self {
        Self { bytes, at: at.min(bytes.len()), is_one_line: false, binary: None }
    }

    /// Adds the line or the byte to a cause. Lines are counted only here, to keep reading fast.
    #[cold]
    pub fn error(&self, cause: impl Display) -> Refusal {
        if self.binary.is_some() {
            return format!("byte {}: {cause}", self.at);
        }
        let before = &self.bytes[..self.at];
        let count = |end: u8| before.iter().filter(|&&byte| byte == end).count();
        let ends = if before.contains(&b'\n') { count(b'\n') } else { count(b'\r') };
        format!("line {}: {cause}", ends + 1)
    }

    /// The error for a word that is wrong, or missing.
    #[cold]
    pub fn unexpected(&self, expected: &str, found: Option<&[u8]>) -> Refusal {
        self.error(match found {
            Some(word) => format!("expected {expected}, found {}", text::quoted(word)),
            None if self.is_one_line => format!("expected {expected}, but the line ends"),
            None => format!("expected {expected}, but {TRUNCATED}"),
        })
    }

    #[inline]
    fn take_while(&mut self, wanted: impl Fn(u8) -> bool) -> &'a [u8] {
        let rest = &self.bytes[self.at..];
        let length = rest.iter().position(|&byte| !wanted(byte)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    /// Moves to the next word, and returns whether there is one.
    #[inline]
    pub fn has_more(&mut self) -> bool {
        loop {
            self.take_while(is_blank);
            match self.bytes[self.at..] {
                [b'#', ..] => drop(self.take_while(|byte| !ends_line(byte))),
                // A backslash continues a line.
                [b'\\', b'\n' | b'\r', ..] => self.at += 1,
                [] => return false,
                _ => return true,
            }
        }
    }

    #[inline]
    pub fn word(&mut self) -> Option<&'a [u8]> {
        self.has_more().then(|| self.take_while(|byte| !is_blank(byte) && byte != b'#'))
    }

    /// Takes the next word if it is `keyword`, in any case.
    pub fn accept(&mut self, keyword: &str) -> bool {
        let mut ahead = self.clone();
        let found = ahead.word().is_some_and(|word| word.eq_ignore_ascii_case(keyword.as_bytes()));
        if found {
            *self = ahead;
        }
        found
    }

    pub fn expect(&mut self, keyword: &str) -> Result<(), Refusal> {
        if self.accept(keyword) {
            return Ok(());
        }
        let found = self.word();
        Err(self.unexpected(keyword, found))
    }

    /// What is left of this line. The cursor moves past its end, where binary data would start.
    pub fn rest_of_line(&mut self) -> &'a [u8] {
        let rest = self.take_while(|byte| !ends_line(byte));
        let end = if self.bytes[self.at..].starts_with(b"\r\n") { 2 } else { 1 };
        self.at = self.bytes.len().min(self.at + end);
        rest.trim_ascii()
    }

    /// A text scanner for the next line that has a word.
    #[inline]
    pub fn line(&mut self) -> Option<Self> {
        let start = self.has_more().then_some(self.at)?;
        loop {
            let part = self.take_while(|byte| !ends_line(byte));
            if !part.ends_with(b"\\") || part.contains(&b'#') {
                break;
            }
            self.rest_of_line();
        }
        let is_one_line = self.at < self.bytes.len();
        Some(Self { bytes: &self.bytes[..self.at], at: start, is_one_line, binary: None })
    }

    pub fn expect_line(&mut self, expected: &str) -> Result<Self, Refusal> {
        self.line().ok_or_else(|| self.unexpected(expected, None))
    }

    pub fn skip_past(&mut self, marker: &[u8]) -> Result<(), Refusal> {
        let found = self.bytes[self.at..].windows(marker.len()).position(|bytes| bytes == marker);
        self.at += found.ok_or_else(|| self.unexpected(&text::quoted(marker), None))?;
        self.at += marker.len();
        Ok(())
    }

    #[inline]
    pub fn take(&mut self, length: usize) -> Result<&'a [u8], Refusal> {
        let bytes = self.bytes[self.at..].get(..length).ok_or_else(|| self.error(TRUNCATED))?;
        self.at += length;
        Ok(bytes)
    }

    /// A number in text, even in a binary file.
    #[inline]
    pub fn real(&mut self) -> Result<f64, Refusal> {
        let word = self.word();
        word.and_then(numbers::parse).ok_or_else(|| self.unexpected("a number", word))
    }

    /// A whole number in text, even in a binary file.
    #[inline]
    pub fn integer(&mut self) -> Result<i64, Refusal> {
        let word = self.word();
        let value = word.and_then(numbers::parse).and_then(numbers::whole);
        value.ok_or_else(|| self.unexpected("a whole number", word))
    }

    /// A number that has the type `kind` if the file is binary.
    #[inline]
    pub fn value(&mut self, kind: Scalar) -> Result<f64, Refusal> {
        match self.binary {
            Some(endian) => Ok(kind.decode(self.take(kind.width())?, endian)),
            None => self.real(),
        }
    }

    #[inline]
    pub fn whole(&mut self, kind: Scalar) -> Result<i64, Refusal> {
        let value = self.value(kind)?;
        numbers::whole(value).ok_or_else(|| self.error(format!("expected a whole number, found {value:?}")))
    }

    #[inline]
    pub fn vertex(&mut self, first: i64) -> Result<VertexId, Refusal> {
        numbers::vertex(self.value(Scalar::INT)?, first).map_err(|cause| self.error(cause))
    }

    /// Three binary or text numbers of one type.
    #[inline]
    pub fn point(&mut self, kind: Scalar) -> Result<[f64; 3], Refusal> {
        Ok([self.value(kind)?, self.value(kind)?, self.value(kind)?])
    }

    /// Three whole numbers, of 32 bits if they are binary.
    pub fn triple(&mut self) -> Result<[i64; 3], Refusal> {
        Ok([self.whole(Scalar::INT)?, self.whole(Scalar::INT)?, self.whole(Scalar::INT)?])
    }

    pub fn skip(&mut self, count: i64, kind: Scalar) -> Result<(), Refusal> {
        (0..count).try_for_each(|_| self.value(kind).map(drop))
    }

    pub fn remaining(&self) -> usize {
        self.bytes.len() - self.at
    }

    /// Refuses a count of things, each a byte at least, for which the file has no room.
    pub fn bounded(&self, count: i64, things: &str) -> Result<usize, Refusal> {
        let fits = usize::try_from(count).ok().filter(|&count| count <= self.remaining());
        fits.ok_or_else(|| self.error(format!("the file cannot hold {count} {things}; it may be truncated")))
    }

    /// A count in text, even in a binary file.
    pub fn count(&mut self, things: &str) -> Result<usize, Refusal> {
        let count = self.integer()?;
        self.bounded(count, things)
    }
}
