//! Numbers, in text and in binary.

use crate::VertexId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Endian {
    Little,
    Big,
}

/// A binary number type. Integers have their width in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scalar {
    Signed(usize),
    Unsigned(usize),
    Single,
    Double,
}

impl Scalar {
    pub const INT: Self = Self::Signed(4);

    pub fn width(self) -> usize {
        match self {
            Self::Signed(width) | Self::Unsigned(width) => width,
            Self::Single => 4,
            Self::Double => 8,
        }
    }

    pub fn is_integer(self) -> bool {
        matches!(self, Self::Signed(_) | Self::Unsigned(_))
    }

    /// Doubles hold every index that a mesh can have, so one type serves for all arrays.
    #[inline]
    pub fn decode(self, bytes: &[u8], endian: Endian) -> f64 {
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let bits = match endian {
            Endian::Little => bytes.iter().rev().fold(0, append),
            Endian::Big => bytes.iter().fold(0, append),
        };
        match self {
            Self::Signed(width) => ((bits << (64 - 8 * width)) as i64 >> (64 - 8 * width)) as f64,
            Self::Unsigned(_) => bits as f64,
            Self::Single => f32::from_bits(bits as u32).into(),
            Self::Double => f64::from_bits(bits),
        }
    }

    pub fn decode_all(self, bytes: &[u8], endian: Endian) -> Vec<f64> {
        bytes.chunks_exact(self.width()).map(|bytes| self.decode(bytes, endian)).collect()
    }
}

#[inline]
pub fn parse(word: &[u8]) -> Option<f64> {
    if (1..16).contains(&word.len()) && word.iter().all(u8::is_ascii_digit) {
        return Some(word.iter().fold(0, |sum, digit| 10 * sum + i64::from(digit - b'0')) as f64);
    }
    let text = str::from_utf8(word).ok()?;
    // Fortran writes 1D-3, and text copied from a document has a typographic minus.
    text.parse().or_else(|_| text.replace(['D', 'd'], "e").replace('−', "-").parse()).ok()
}

#[inline]
pub fn whole(value: f64) -> Option<i64> {
    // Doubles hold every integer up to 2⁵³, just over 9e15.
    (value.abs() < 9e15 && value as i64 as f64 == value).then_some(value as i64)
}

#[inline]
pub fn natural(value: f64) -> Option<usize> {
    usize::try_from(whole(value)?).ok()
}

/// A point from its two or three coordinates.
#[inline]
pub fn point(coordinates: &[f64]) -> [f64; 3] {
    [coordinates[0], coordinates[1], coordinates.get(2).copied().unwrap_or(0.0)]
}

/// The vertex with a number, in a file that counts from `first`. Whether it exists is checked later.
#[inline]
pub fn vertex(number: f64, first: i64) -> Result<VertexId, String> {
    let index = whole(number).and_then(|number| u32::try_from(number - first).ok());
    let refusal = || format!("the vertex number {number} is out of range: they are whole numbers from {first}");
    Ok(VertexId::new(index.ok_or_else(refusal)? as usize))
}
