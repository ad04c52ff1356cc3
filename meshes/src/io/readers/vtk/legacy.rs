//! Legacy VTK, from version 1 to 5.1, in text and in big-endian binary.

use super::{Array, Grid};
use crate::io::decode::{Endian, Scalar, Scanner, numbers, text};
use crate::repair::Refusal;

const BYTE: Scalar = Scalar::Unsigned(1);

/// What the arrays that follow belong to.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Owner {
    File,
    Points,
    Cells,
}

struct Reader<'a> {
    input: Scanner<'a>,
    grid: Grid,
    owner: Owner,
    tuples: usize,
}

pub fn read(bytes: &[u8]) -> Result<Grid, Refusal> {
    let input = header(bytes)?;
    let mut reader = Reader { input, grid: Grid::default(), owner: Owner::File, tuples: 0 };
    while let Some(keyword) = reader.input.word() {
        reader.section(keyword)?;
    }
    Ok(reader.grid)
}

fn header(bytes: &[u8]) -> Result<Scanner<'_>, Refusal> {
    let mut input = Scanner::starting_at(bytes, bytes.len() - bytes.trim_ascii_start().len());
    let start = input.clone();
    let first = input.rest_of_line();
    if !first.to_ascii_lowercase().windows(3).any(|letters| letters == b"vtk") || first[0] != b'#' {
        return Err(start.unexpected("\"# vtk DataFile Version\"", Some(first)));
    }
    // The title is free text, and may be empty.
    let mut ahead = input.clone();
    if !((ahead.accept("ASCII") || ahead.accept("BINARY")) && ahead.accept("DATASET")) {
        input.has_more();
        input.rest_of_line();
    }
    if input.accept("BINARY") {
        input.binary = Some(Endian::Big);
    } else {
        input.expect("ASCII")?;
    }
    input.expect("DATASET")?;
    if !input.accept("UNSTRUCTURED_GRID") && !input.accept("POLYDATA") {
        let found = input.word();
        let cause = input.unexpected("UNSTRUCTURED_GRID or POLYDATA", found);
        return Err(cause + "; ParaView's Append Datasets filter converts other grids");
    }
    Ok(input)
}

impl<'a> Reader<'a> {
    fn section(&mut self, keyword: &[u8]) -> Result<(), Refusal> {
        match &keyword.to_ascii_uppercase()[..] {
            b"POINTS" => {
                let count = self.input.count("points")?;
                self.grid.points = self.typed_values(count, 3)?.as_chunks().0.to_vec();
            }
            b"CELLS" => self.cells(None)?,
            // Polygonal data has no cell types, so each section implies its number in vtkCellType.h.
            b"VERTICES" => self.cells(Some(2.0))?,
            b"LINES" => self.cells(Some(4.0))?,
            b"TRIANGLE_STRIPS" => self.cells(Some(6.0))?,
            b"POLYGONS" => self.cells(Some(7.0))?,
            b"CELL_TYPES" => {
                let count = self.input.count("cell types")?;
                self.grid.types = self.values(count, 1, Scalar::INT)?;
            }
            b"POINT_DATA" => (self.owner, self.tuples) = (Owner::Points, self.size()?),
            b"CELL_DATA" => (self.owner, self.tuples) = (Owner::Cells, self.size()?),
            b"FIELD" => self.field()?,
            b"SCALARS" => self.scalars()?,
            b"GLOBAL_IDS" | b"PEDIGREE_IDS" | b"EDGE_FLAGS" => self.skip_attribute(Some(1))?,
            b"VECTORS" | b"NORMALS" => self.skip_attribute(Some(3))?,
            b"TENSORS6" => self.skip_attribute(Some(6))?,
            b"TENSORS" => self.skip_attribute(Some(9))?,
            b"TEXTURE_COORDINATES" => self.skip_attribute(None)?,
            name @ (b"COLOR_SCALARS" | b"LOOKUP_TABLE") => {
                self.input.word();
                let others = if name == b"LOOKUP_TABLE" { 4 } else { self.tuples };
                let size = self.size()?;
                self.values(size, others, BYTE)?;
            }
            _ => {
                return Err(self.input.unexpected("a keyword (is a count too low?)", Some(keyword)));
            }
        }
        Ok(())
    }

    fn size(&mut self) -> Result<usize, Refusal> {
        let size = self.input.integer()?;
        usize::try_from(size).map_err(|_| self.input.error("a count cannot be negative"))
    }

    fn scalar(&mut self) -> Result<Scalar, Refusal> {
        let word = self.input.word();
        let name = text::name(word.unwrap_or_default()).to_ascii_lowercase();
        let (integer, base): (fn(usize) -> Scalar, _) =
            match name.strip_prefix("unsigned_").or(name.strip_prefix("vtktypeu")) {
                Some(base) => (Scalar::Unsigned, base),
                None => (Scalar::Signed, name.trim_start_matches("vtktype")),
            };
        Ok(match base {
            "char" | "signed_char" | "int8" => integer(1),
            "short" | "int16" => integer(2),
            "int" | "int32" | "vtkidtype" => integer(4),
            "long" | "int64" => integer(8),
            "float" | "float32" => Scalar::Single,
            "double" | "float64" => Scalar::Double,
            _ => return Err(self.input.unexpected("a number type", word)),
        })
    }

    fn typed_values(&mut self, tuples: usize, width: usize) -> Result<Vec<f64>, Refusal> {
        let kind = self.scalar()?;
        self.values(tuples, width, kind)
    }

    /// The numbers that follow a header, whose line has been read up to its last word.
    fn values(&mut self, tuples: usize, width: usize, kind: Scalar) -> Result<Vec<f64>, Refusal> {
        let count = i64::try_from(tuples.saturating_mul(width)).unwrap_or(i64::MAX);
        let count = self.input.bounded(count, "values")?;
        let values = match self.input.binary {
            Some(endian) => {
                self.input.rest_of_line();
                kind.decode_all(self.input.take(count * kind.width())?, endian)
            }
            None => (0..count).map(|_| self.input.real()).collect::<Result<_, _>>()?,
        };
        self.skip_metadata(width);
        Ok(values)
    }

    /// Metadata ends with an empty line, but the name of a component may be empty too.
    fn skip_metadata(&mut self, components: usize) {
        if !self.input.accept("METADATA") {
            return;
        }
        self.input.rest_of_line();
        if self.input.accept("COMPONENT_NAMES") {
            for _ in 0..=components.min(self.input.remaining()) {
                self.input.rest_of_line();
            }
        }
        while ["INFORMATION", "NAME", "DATA"].iter().any(|keyword| self.input.accept(keyword)) {
            self.input.rest_of_line();
            while !self.input.rest_of_line().is_empty() {}
        }
    }

    fn cells(&mut self, kind: Option<f64>) -> Result<(), Refusal> {
        let count = self.input.count("cells")?;
        let size = self.input.count("indices")?;
        let (connectivity, ends) = if self.input.accept("OFFSETS") {
            let offsets = self.typed_values(count, 1)?;
            self.input.expect("CONNECTIVITY")?;
            (self.typed_values(size, 1)?, offsets.get(1..).unwrap_or_default().to_vec())
        } else {
            let header = self.input.clone();
            without_sizes(&self.values(size, 1, Scalar::INT)?, count)
                .ok_or_else(|| header.error(format!("the {size} numbers do not make {count} cells")))?
        };
        self.grid.add_cells(connectivity, &ends);
        self.grid.types.extend(ends.iter().filter_map(|_| kind));
        Ok(())
    }

    fn field(&mut self) -> Result<(), Refusal> {
        self.input.word();
        for _ in 0..self.input.count("arrays")? {
            let name = self.name()?;
            if name != b"NULL_ARRAY" {
                let (width, tuples) = (self.size()?, self.size()?);
                if let Some(kind) = self.scalar_or_skip(tuples, width)? {
                    self.keep(name, tuples, width, kind)?;
                }
            }
        }
        Ok(())
    }

    fn name(&mut self) -> Result<&'a [u8], Refusal> {
        self.input.word().ok_or_else(|| self.input.unexpected("the name of an array", None))
    }

    fn scalars(&mut self) -> Result<(), Refusal> {
        let name = self.name()?;
        let kind = if self.input.binary.is_none() && self.input.accept("bit") { BYTE } else { self.scalar()? };
        let has_width = Scanner::new(self.input.clone().rest_of_line()).has_more();
        let width = if has_width { self.size()? } else { 1 };
        if self.input.accept("LOOKUP_TABLE") {
            self.input.word();
        }
        self.keep(name, self.tuples, width, kind)
    }

    fn keep(&mut self, name: &[u8], tuples: usize, width: usize, kind: Scalar) -> Result<(), Refusal> {
        let values = self.values(tuples, width, kind)?;
        let array = Array { name: unescape(name), is_integer: kind.is_integer(), values };
        match self.owner {
            Owner::File => self.grid.fields.push(array),
            Owner::Cells if width == 1 => self.grid.cell_data.push(array),
            _ => {}
        }
        Ok(())
    }

    fn skip_attribute(&mut self, width: Option<usize>) -> Result<(), Refusal> {
        self.name()?;
        let width = width.map_or_else(|| self.size(), Ok)?;
        if let Some(kind) = self.scalar_or_skip(self.tuples, width)? {
            self.values(self.tuples, width, kind)?;
        }
        Ok(())
    }

    /// The type of an array of numbers. Arrays of bits and strings are skipped.
    fn scalar_or_skip(&mut self, tuples: usize, width: usize) -> Result<Option<Scalar>, Refusal> {
        let count = tuples.saturating_mul(width);
        if self.input.accept("bit") {
            let bytes = if self.input.binary.is_some() { count.div_ceil(8) } else { count };
            self.values(bytes, 1, BYTE)?;
        } else if self.input.accept("string") || self.input.accept("utf8_string") {
            self.input.rest_of_line();
            let count = self.input.bounded(count.try_into().unwrap_or(i64::MAX), "strings")?;
            (0..count).try_for_each(|_| skip_string(&mut self.input))?;
            self.skip_metadata(width);
        } else {
            return self.scalar().map(Some);
        }
        Ok(None)
    }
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

/// Before version 5, each cell starts with its size. Returns the connectivity and the cells' ends.
fn without_sizes(mut list: &[f64], count: usize) -> Option<(Vec<f64>, Vec<f64>)> {
    let mut connectivity = Vec::with_capacity(list.len());
    let mut ends = Vec::new();
    while let Some(&size) = list.split_off_first() {
        connectivity.extend(list.split_off(..numbers::natural(size)?)?);
        ends.push(connectivity.len() as f64);
    }
    (ends.len() == count).then_some((connectivity, ends))
}

/// Names hold spaces and other special bytes as `%20`.
fn unescape(mut name: &[u8]) -> String {
    let mut bytes = Vec::new();
    while let Some(&byte) = name.split_off_first() {
        let escaped = name.get(..2).and_then(|digits| u8::from_str_radix(str::from_utf8(digits).ok()?, 16).ok());
        match escaped {
            Some(code) if byte == b'%' => {
                bytes.push(code);
                name = &name[2..];
            }
            _ => bytes.push(byte),
        }
    }
    text::name(&bytes)
}
