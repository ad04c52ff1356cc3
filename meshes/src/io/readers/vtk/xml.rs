//! VTK's XML unstructured grid. Only the arrays that are needed are decoded.

use std::collections::BTreeMap;

use super::payload::{Layout, Source};
use super::solids::{DAMAGED, FaceArrays, POLYHEDRON};
use super::tree::{self, Element};
use super::{Array, Grid};
use crate::io::decode::{Budget, Codec, Endian, Scalar, Scanner, TRUNCATED, numbers};
use crate::io::field;
use crate::repair::Refusal;

struct Reader<'a> {
    bytes: &'a [u8],
    layout: Layout,
    /// The appended data, and whether it is base64.
    appended: Option<(&'a [u8], bool)>,
    budget: Budget,
}

pub fn read(bytes: &[u8], labels: Option<&str>) -> Result<Grid, Refusal> {
    let root = tree::parse(bytes)?;
    let Some(content) = root.all("UnstructuredGrid").next() else {
        let found = root.get("type").unwrap_or(&root.tag);
        return Err(format!("expected a VTKFile with an UnstructuredGrid, found {found:?}"));
    };
    let mut reader = Reader::new(bytes, &root)?;
    let mut grid = Grid::default();
    let mut cell_data = BTreeMap::new();
    for piece in content.all("Piece") {
        reader.piece(piece, &mut grid)?;
        for element in piece.arrays("CellData").filter(|element| is_candidate(element, labels)) {
            let Array { name, is_integer, values } = reader.array(element)?;
            let empty = Array { name: name.clone(), is_integer, values: Vec::new() };
            cell_data.entry(name).or_insert(empty).values.extend(values);
        }
    }
    grid.cell_data.extend(cell_data.into_values());
    if content.arrays("FieldData").any(|element| element.get("Name") == Some(field::COUNTS)) {
        for element in content.arrays("FieldData").filter(|element| scalar(element).is_some()) {
            grid.fields.push(reader.array(element)?);
        }
    }
    Ok(grid)
}

pub fn cell_types(bytes: &[u8]) -> Result<Vec<f64>, Refusal> {
    let root = tree::parse(bytes)?;
    let (mut reader, mut types) = (Reader::new(bytes, &root)?, Vec::new());
    let pieces = root.all("UnstructuredGrid").flat_map(|content| content.all("Piece"));
    for array in pieces.flat_map(|piece| piece.arrays("Cells")).filter(|array| array.get("Name") == Some("types")) {
        types.extend(reader.array(array).map_or(Vec::new(), |array| array.values));
    }
    Ok(types)
}

fn layout(root: &Element) -> Result<Layout, Refusal> {
    let codec = match root.get("compressor") {
        None | Some("") => None,
        Some("vtkZLibDataCompressor") => Some(Codec::Zlib),
        Some("vtkLZ4DataCompressor") => Some(Codec::Lz4),
        Some("vtkLZMADataCompressor") => Some(Codec::Lzma),
        Some(other) => return Err(format!("the compressor {other:?} is not known")),
    };
    let is_big = root.get("byte_order") == Some("BigEndian");
    let header = Scalar::Unsigned(if root.get("header_type") == Some("UInt64") { 8 } else { 4 });
    Ok(Layout { endian: if is_big { Endian::Big } else { Endian::Little }, header, codec })
}

fn scalar(array: &Element) -> Option<Scalar> {
    let name = array.get("type")?;
    let (family, bits) = name.split_at(name.find(|c: char| c.is_ascii_digit())?);
    let width = 1 << ["8", "16", "32", "64"].iter().position(|&known| known == bits)?;
    match (family, width) {
        ("Int", _) => Some(Scalar::Signed(width)),
        ("UInt", _) => Some(Scalar::Unsigned(width)),
        ("Float", 4) => Some(Scalar::Single),
        ("Float", 8) => Some(Scalar::Double),
        _ => None,
    }
}

/// Whether a cell array may hold labels.
fn is_candidate(array: &Element, labels: Option<&str>) -> bool {
    let is_chosen = labels.is_some() && array.get("Name") == labels;
    array.get("NumberOfComponents").is_none_or(|count| matches!(count.trim(), "1" | ""))
        && scalar(array).is_some_and(|kind| kind.is_integer() || is_chosen)
}

impl<'a> Reader<'a> {
    fn new(bytes: &'a [u8], root: &Element) -> Result<Self, Refusal> {
        let appended = root.all("AppendedData").next().and_then(|element| {
            let data = bytes[element.text.first()?.clone()].trim_ascii_start().strip_prefix(b"_")?;
            Some((data, element.get("encoding") != Some("raw")))
        });
        Ok(Self { bytes, layout: layout(root)?, appended, budget: Budget::for_file(bytes) })
    }

    fn error(&self, element: &Element, cause: impl std::fmt::Display) -> Refusal {
        let name = element.get("Name").map(|name| format!(" {name:?}")).unwrap_or_default();
        let cause = format!("{}{name}: {cause}", element.tag);
        Scanner::starting_at(self.bytes, element.at).error(cause)
    }

    fn count(&self, element: &Element, attribute: &str) -> Result<usize, Refusal> {
        let number = element.get(attribute).and_then(|text| numbers::parse(text.trim().as_bytes()));
        (number.and_then(numbers::natural))
            .ok_or_else(|| self.error(element, format!("{attribute} must be a whole number from 0")))
    }

    fn piece(&mut self, piece: &Element, grid: &mut Grid) -> Result<(), Refusal> {
        let points = self.count(piece, "NumberOfPoints")?;
        let cells = self.count(piece, "NumberOfCells")?;
        if cells == 0 {
            return Ok(());
        }
        let first = grid.points.len() as f64;
        let array = piece.arrays("Points").next();
        let array = array.ok_or_else(|| self.error(piece, "it has no Points"))?;
        let is_plane = self.count(array, "NumberOfComponents").is_ok_and(|count| count == 2);
        let width = if is_plane { 2 } else { 3 };
        let values = self.sized(array, Some(points * width))?;
        grid.points.extend(values.chunks_exact(width).map(numbers::point));

        let mut list = |name: &str, length| {
            let array = piece.arrays("Cells").find(|array| array.get("Name") == Some(name));
            let array = array.ok_or_else(|| self.error(piece, format!("it has no {name} array")))?;
            self.sized(array, length)
        };
        grid.types.extend(list("types", Some(cells))?);
        let ends = list("offsets", Some(cells))?;
        let mut connectivity = list("connectivity", None)?;
        let before = grid.ends.len();
        if grid.types[before..].contains(&POLYHEDRON) {
            let arrays = if piece.arrays("Cells").any(|array| array.get("Name") == Some("face_connectivity")) {
                let (vertices, face_ends) = (list("face_connectivity", None)?, list("face_offsets", None)?);
                let (faces, ends) = (list("polyhedron_to_faces", None)?, list("polyhedron_offsets", Some(cells))?);
                FaceArrays::Shared { vertices, face_ends, faces, ends }
            } else {
                FaceArrays::Streams { faces: list("faces", None)?, ends: list("faceoffsets", Some(cells))? }
            };
            let vertex = |number: f64| (0.0..points as f64).contains(&number).then_some(number + first);
            let mut start = 0;
            for cell in (before..before + cells).filter(|&cell| grid.types[cell] == POLYHEDRON) {
                let stream = arrays.stream(cell - before, &mut start, vertex);
                grid.polyhedra.insert(cell, stream.ok_or_else(|| format!("cell {cell}: {DAMAGED}"))?);
            }
        }
        if let Some(at) = connectivity.iter().position(|i| !(0.0..points as f64).contains(i)) {
            let cell = grid.ends.len() + ends.iter().take_while(|&&end| end <= at as f64).count();
            return Err(format!(
                "cell {cell} uses vertex {}, which is out of range: its piece has {points} vertices, numbered from 0",
                connectivity[at]
            ));
        }
        connectivity.iter_mut().for_each(|index| *index += first);
        grid.add_cells(connectivity, &ends);
        Ok(())
    }

    fn sized(&mut self, element: &Element, length: Option<usize>) -> Result<Vec<f64>, Refusal> {
        let values = self.array(element)?.values;
        if let Some(length) = length.filter(|&length| length != values.len()) {
            let found = values.len();
            return Err(self.error(element, format!("it holds {found} numbers, but its piece declares {length}")));
        }
        Ok(values)
    }

    fn array(&mut self, element: &Element) -> Result<Array, Refusal> {
        let kind = scalar(element).ok_or_else(|| self.error(element, "its type is not known"))?;
        let values = match element.get("format").map(str::to_ascii_lowercase).as_deref() {
            Some("ascii") | None => self.text(element)?,
            Some("binary") => {
                let text = &self.bytes[element.text.first().cloned().unwrap_or_default()];
                self.binary(element, Source::new(text, true), kind)?
            }
            Some("appended") => {
                let offset = self.count(element, "offset")?;
                let source =
                    (self.appended).and_then(|(data, is_base64)| Some(Source::new(data.get(offset..)?, is_base64)));
                self.binary(element, source.ok_or_else(|| self.error(element, TRUNCATED))?, kind)?
            }
            Some(_) => return Err(self.error(element, "its format is not known")),
        };
        let name = element.get("Name").unwrap_or_default().to_owned();
        Ok(Array { name, is_integer: kind.is_integer(), values })
    }

    fn text(&self, element: &Element) -> Result<Vec<f64>, Refusal> {
        let mut values = Vec::new();
        for part in &element.text {
            let mut input = Scanner::starting_at(&self.bytes[..part.end], part.start);
            while input.has_more() {
                values.push(input.real()?);
            }
        }
        Ok(values)
    }

    fn binary(&mut self, element: &Element, source: Source, kind: Scalar) -> Result<Vec<f64>, Refusal> {
        let bytes = source.bytes(self.layout, &mut self.budget);
        Ok(kind.decode_all(&bytes.map_err(|cause| self.error(element, cause))?, self.layout.endian))
    }
}
