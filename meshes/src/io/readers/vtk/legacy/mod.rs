//! Legacy VTK, from version 1 to 5.1, in text and in big-endian binary.

mod array;

use super::{Array, Grid};
use crate::io::decode::{Endian, Scanner, numbers, text};
use crate::repair::Refusal;
use array::DataType;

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
                self.grid.points = self.numbers(count, 3)?.as_chunks().0.to_vec();
            }
            b"CELLS" => self.cells(None)?,
            // Polygonal data has no cell types, so each section implies its number in vtkCellType.h.
            b"VERTICES" => self.cells(Some(2.0))?,
            b"LINES" => self.cells(Some(4.0))?,
            b"TRIANGLE_STRIPS" => self.cells(Some(6.0))?,
            b"POLYGONS" => self.cells(Some(7.0))?,
            b"CELL_TYPES" => {
                let count = self.input.count("cell types")?;
                self.grid.types = DataType::INT.read(&mut self.input, count, 1)?;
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
                DataType::BYTE.read(&mut self.input, size, others)?;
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

    /// The name of a number type, and the numbers after it.
    fn numbers(&mut self, tuples: usize, width: usize) -> Result<Vec<f64>, Refusal> {
        DataType::parse_number(&mut self.input)?.read(&mut self.input, tuples, width)
    }

    fn cells(&mut self, kind: Option<f64>) -> Result<(), Refusal> {
        let count = self.input.count("cells")?;
        let size = self.input.count("indices")?;
        let (connectivity, ends) = if self.input.accept("OFFSETS") {
            let offsets = self.numbers(count, 1)?;
            self.input.expect("CONNECTIVITY")?;
            (self.numbers(size, 1)?, offsets.get(1..).unwrap_or_default().to_vec())
        } else {
            let header = self.input.clone();
            without_sizes(&DataType::INT.read(&mut self.input, size, 1)?, count)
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
                let kind = DataType::parse(&mut self.input)?;
                self.keep(name, tuples, width, kind)?;
            }
        }
        Ok(())
    }

    fn name(&mut self) -> Result<&'a [u8], Refusal> {
        self.input.word().ok_or_else(|| self.input.unexpected("the name of an array", None))
    }

    fn scalars(&mut self) -> Result<(), Refusal> {
        let name = self.name()?;
        let kind = DataType::parse(&mut self.input)?;
        let has_width = Scanner::new(self.input.clone().rest_of_line()).has_more();
        let width = if has_width { self.size()? } else { 1 };
        if self.input.accept("LOOKUP_TABLE") {
            self.input.word();
        }
        self.keep(name, self.tuples, width, kind)
    }

    fn keep(&mut self, name: &[u8], tuples: usize, width: usize, kind: DataType) -> Result<(), Refusal> {
        let values = kind.read(&mut self.input, tuples, width)?;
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
        DataType::parse(&mut self.input)?.read(&mut self.input, self.tuples, width).map(drop)
    }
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
