//! The container of MATLAB files from version 5 to 7: tagged elements, some of them compressed.

use crate::io::decode::{Budget, Endian, Scalar, TRUNCATED, text};
use crate::repair::Refusal;

const MATRIX: usize = 14;
const COMPRESSED: usize = 15;
const HEADER: usize = 128;

/// Receives the name and the value of a variable.
type Visit<'a> = &'a mut dyn FnMut(&str, &Array) -> Result<(), Refusal>;

/// Calls `visit` for each variable, and for each field of a variable that is a single structure.
pub fn for_each_variable(bytes: &[u8], visit: Visit) -> Result<(), Refusal> {
    let endian = match bytes.get(HEADER - 4..HEADER) {
        Some([0, 1, b'I', b'M']) => Endian::Little,
        Some([1, 0, b'M', b'I']) => Endian::Big,
        Some([0, 2, b'I', b'M']) => {
            return Err("MATLAB 7.3 files (HDF5) cannot be read; save with the option -v7".into());
        }
        None if bytes.starts_with(b"MATLAB") => return Err(TRUNCATED.into()),
        _ => return Err("this is no binary MATLAB 5 to 7 file; save with the option -v7".into()),
    };
    let mut file = Elements { bytes: &bytes[HEADER..], endian };
    let mut budget = Budget::for_file(bytes);
    while !file.bytes.is_empty() {
        let at = bytes.len() - file.bytes.len();
        let mut variable = || {
            let (mut kind, mut content) = file.next()?;
            let unpacked;
            if kind == COMPRESSED {
                unpacked = budget.inflate(content)?;
                (kind, content) = Elements { bytes: &unpacked, endian }.next()?;
            }
            if kind != MATRIX {
                return Ok(());
            }
            let array = Array::parse(Elements { bytes: content, endian })?;
            array.for_each_field(visit)?;
            visit(&text::name(array.name), &array)
        };
        variable().map_err(|cause| format!("the variable at byte {at}: {cause}"))?;
    }
    Ok(())
}

#[derive(Clone, Copy)]
struct Elements<'a> {
    bytes: &'a [u8],
    endian: Endian,
}

impl<'a> Elements<'a> {
    /// The type and the content of the next element.
    fn next(&mut self) -> Result<(usize, &'a [u8]), Refusal> {
        let tag = self.bytes.get(..8).ok_or(TRUNCATED)?;
        let word = |bytes| Scalar::Unsigned(4).decode(bytes, self.endian) as usize;
        let first = word(&tag[..4]);
        // Up to four bytes of content fit into the tag itself.
        let (kind, start, length) =
            if first >> 16 == 0 { (first, 8, word(&tag[4..])) } else { (first & 0xffff, 4, first >> 16) };
        let content = self.bytes[start..].get(..length).ok_or(TRUNCATED)?;
        let end = (start + length).next_multiple_of(if kind == COMPRESSED { 1 } else { 8 });
        self.bytes = self.bytes.get(end..).unwrap_or_default();
        Ok((kind, content))
    }

    /// MATLAB stores numbers in the smallest type that holds them, whatever their class.
    fn numbers(&mut self) -> Result<Vec<f64>, Refusal> {
        let (kind, content) = self.next()?;
        let scalar = match kind {
            1 | 3 | 5 => Scalar::Signed(1 << (kind / 2)),
            2 | 4 | 6 => Scalar::Unsigned(1 << (kind / 2 - 1)),
            7 => Scalar::Single,
            9 => Scalar::Double,
            12 => Scalar::Signed(8),
            13 => Scalar::Unsigned(8),
            _ => return Err(format!("expected numbers, found data of type {kind}")),
        };
        Ok(scalar.decode_all(content, self.endian))
    }

    fn array(&mut self) -> Result<Array<'a>, Refusal> {
        Array::parse(Elements { bytes: self.next()?.1, endian: self.endian })
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Class {
    Cell,
    Structure,
    Real,
    Other,
}

/// An array whose content is not decoded yet.
pub struct Array<'a> {
    pub class: Class,
    pub rows: usize,
    pub columns: usize,
    name: &'a [u8],
    content: Elements<'a>,
}

impl<'a> Array<'a> {
    fn parse(mut content: Elements<'a>) -> Result<Self, Refusal> {
        const COMPLEX: u32 = 0x800;
        let other = Self { class: Class::Other, rows: 0, columns: 0, name: &[], content };
        if content.bytes.is_empty() {
            return Ok(other);
        }
        let flags = content.numbers()?.first().map_or(0, |&flags| flags as u32);
        let class = match flags & (0xff | COMPLEX) {
            1 => Class::Cell,
            2 => Class::Structure,
            6..=15 => Class::Real,
            _ => return Ok(other),
        };
        let [rows, columns] = content.numbers()?[..] else { return Ok(other) };
        let (rows, columns) = (rows as u32 as usize, columns as u32 as usize);
        Ok(Self { class, rows, columns, name: content.next()?.1, content })
    }

    /// The entries of a real array, column by column.
    pub fn numbers(&self) -> Result<Vec<f64>, Refusal> {
        if self.class != Class::Real {
            return Err("expected an array of real numbers".into());
        }
        let Self { rows, columns, .. } = self;
        let numbers = self.content.clone().numbers()?;
        if rows.checked_mul(*columns) != Some(numbers.len()) {
            return Err(format!("a {rows} × {columns} array holds {} numbers", numbers.len()));
        }
        Ok(numbers)
    }

    /// The entries of a cell array.
    pub fn entries(&self) -> impl Iterator<Item = Result<Self, Refusal>> {
        let mut content = self.content;
        (0..self.rows.saturating_mul(self.columns)).map(move |_| content.array())
    }

    fn for_each_field(&self, visit: Visit) -> Result<(), Refusal> {
        if (self.class, self.rows, self.columns) != (Class::Structure, 1, 1) {
            return Ok(());
        }
        let mut content = self.content;
        let width = content.numbers()?.first().map_or(0, |&width| width as usize);
        for padded in content.next()?.1.chunks(width.max(1)) {
            let name = padded.split(|&byte| byte == 0).next().unwrap_or_default();
            visit(&text::name(name), &content.array()?)?;
        }
        Ok(())
    }
}
