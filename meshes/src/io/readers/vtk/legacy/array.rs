//! The data types of legacy VTK arrays, and how each is stored in text and in binary.

use crate::io::decode::{Scalar, Scanner, text};
use crate::repair::Refusal;

#[derive(Clone, Copy)]
pub enum DataType {
    Number(Scalar),
    Bit,
    String,
    Variant,
}

impl DataType {
    pub const BYTE: Self = Self::Number(Scalar::Unsigned(1));
    pub const INT: Self = Self::Number(Scalar::INT);

    pub fn parse(input: &mut Scanner) -> Result<Self, Refusal> {
        if input.accept("bit") {
            Ok(Self::Bit)
        } else if input.accept("string") || input.accept("utf8_string") {
            Ok(Self::String)
        } else if input.accept("variant") {
            Ok(Self::Variant)
        } else {
            Self::parse_number(input)
        }
    }

    pub fn parse_number(input: &mut Scanner) -> Result<Self, Refusal> {
        let word = input.word();
        let name = text::name(word.unwrap_or_default()).to_ascii_lowercase();
        let (integer, base): (fn(usize) -> Scalar, _) =
            match name.strip_prefix("unsigned_").or(name.strip_prefix("vtktypeu")) {
                Some(base) => (Scalar::Unsigned, base),
                None => (Scalar::Signed, name.trim_start_matches("vtktype")),
            };
        Ok(Self::Number(match base {
            "char" | "signed_char" | "int8" => integer(1),
            "short" | "int16" => integer(2),
            "int" | "int32" | "vtkidtype" => integer(4),
            "long" | "int64" => integer(8),
            "float" | "float32" => Scalar::Single,
            "double" | "float64" => Scalar::Double,
            _ => return Err(input.unexpected("a number type", word)),
        }))
    }

    pub fn is_integer(self) -> bool {
        matches!(self, Self::Number(scalar) if scalar.is_integer())
    }

    /// Reads the values after a header, whose line has been read up to its last word.
    /// Strings, variants and tuples of several packed bits are skipped, and give no values.
    pub fn read(self, input: &mut Scanner, tuples: usize, width: usize) -> Result<Vec<f64>, Refusal> {
        let count = tuples.saturating_mul(width);
        let bounded = |input: &Scanner| input.bounded(count.try_into().unwrap_or(i64::MAX), "values");
        let mut values = Vec::new();
        match (self, input.binary) {
            (Self::Number(_) | Self::Bit, None) => {
                values = (0..bounded(input)?).map(|_| input.real()).collect::<Result<_, _>>()?;
            }
            (Self::Number(scalar), Some(endian)) => {
                let length = bounded(input)? * scalar.width();
                input.rest_of_line();
                values = scalar.decode_all(input.take(length)?, endian);
            }
            (Self::Bit, Some(_)) => values = packed_bits(input, tuples, width)?,
            (Self::String, _) => {
                input.rest_of_line();
                (0..bounded(input)?).try_for_each(|_| skip_string(input))?;
            }
            // A variant is a line of text even in a binary file: the number of its type, and its value.
            (Self::Variant, _) => {
                for _ in 0..bounded(input)? {
                    input.integer()?;
                    input.rest_of_line();
                }
            }
        }
        skip_metadata(input, width);
        Ok(values)
    }
}

/// Eight bits to a byte, the highest first. VTK's reader expects a bit for each component, but its writer stops after
/// one for each tuple. The array ends there if the end of the file or a line of text follows.
fn packed_bits(input: &mut Scanner, tuples: usize, width: usize) -> Result<Vec<f64>, Refusal> {
    /// The length of `METADATA`, the shortest line that can follow an array.
    const SHORTEST_LINE: usize = 8;
    input.rest_of_line();
    let bytes = input.take(tuples.div_ceil(8))?;
    if width == 1 {
        return Ok((0..tuples).map(|i| f64::from(bytes[i / 8] >> (7 - i % 8) & 1)).collect());
    }
    let ahead = input.clone().take(input.remaining().min(1 + SHORTEST_LINE))?;
    let has_ended = matches!(ahead, [b'\n', line @ ..] if line.iter().all(|byte| (b' '..=b'~').contains(byte)));
    if !has_ended {
        input.take(tuples.saturating_mul(width).div_ceil(8).saturating_sub(bytes.len()))?;
    }
    Ok(Vec::new())
}

/// In binary, the first two bits of a string's length say how many bytes that length has.
fn skip_string(input: &mut Scanner) -> Result<(), Refusal> {
    if input.binary.is_none() {
        input.rest_of_line();
        return Ok(());
    }
    let first = input.take(1)?[0];
    let rest = input.take([7, 3, 1, 0][usize::from(first >> 6)])?;
    let length = rest.iter().fold(usize::from(first & 0x3f), |sum, &b| sum << 8 | usize::from(b));
    input.take(length).map(drop)
}

/// Metadata ends with an empty line, but the name of a component may be empty too.
fn skip_metadata(input: &mut Scanner, components: usize) {
    if !input.accept("METADATA") {
        return;
    }
    input.rest_of_line();
    if input.accept("COMPONENT_NAMES") {
        for _ in 0..=components.min(input.remaining()) {
            input.rest_of_line();
        }
    }
    while ["INFORMATION", "NAME", "DATA"].iter().any(|keyword| input.accept(keyword)) {
        input.rest_of_line();
        while !input.rest_of_line().is_empty() {}
    }
}
