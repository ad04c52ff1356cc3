//! VTK's legacy and XML files. Both are read into a `Grid`.

mod cells;
mod labels;
mod legacy;
mod payload;
mod solids;
mod tree;
mod xml;

use std::collections::BTreeMap;

use crate::repair::{RawMesh, Refusal};

pub fn read_legacy(bytes: &[u8], labels: Option<&str>) -> Result<RawMesh, Refusal> {
    cells::build(legacy::read(bytes)?.with_weights_of(bytes), labels)
}

pub fn read_xml(bytes: &[u8], labels: Option<&str>) -> Result<RawMesh, Refusal> {
    cells::build(xml::read(bytes, labels)?.with_weights_of(bytes), labels)
}

/// Only the cell types are decoded.
pub fn xml_has_solids(bytes: &[u8]) -> bool {
    xml::cell_types(bytes).is_ok_and(|types| types.into_iter().any(solids::is_solid))
}

#[derive(Default)]
struct Grid {
    points: Vec<[f64; 3]>,
    connectivity: Vec<f64>,
    /// Where each cell ends in `connectivity`.
    ends: Vec<f64>,
    types: Vec<f64>,
    /// The faces of the polyhedra of an XML file, by the cell, as a legacy file has them in its connectivity.
    polyhedra: BTreeMap<usize, Vec<f64>>,
    /// Cell arrays of one component.
    cell_data: Vec<Array>,
    fields: Vec<Array>,
    has_rational_weights: bool,
}

struct Array {
    name: String,
    is_integer: bool,
    values: Vec<f64>,
}

fn find<'a>(arrays: &'a [Array], name: &str) -> Option<&'a [f64]> {
    arrays.iter().find(|array| array.name == name).map(|array| &array.values[..])
}

impl Grid {
    /// The weights of Bézier cells are point data, which is not read. So their name is looked for.
    fn with_weights_of(self, bytes: &[u8]) -> Self {
        const NAME: &[u8] = b"RationalWeights";
        let has_bezier_cells = self.types.iter().any(|&kind| kind == 76.0 || kind == 77.0);
        Self { has_rational_weights: has_bezier_cells && bytes.windows(NAME.len()).any(|word| word == NAME), ..self }
    }

    /// Adds cells whose offsets count from the start of their own connectivity.
    fn add_cells(&mut self, connectivity: Vec<f64>, ends: &[f64]) {
        let start = self.connectivity.len() as f64;
        self.ends.extend(ends.iter().map(|end| end + start));
        if self.connectivity.is_empty() {
            self.connectivity = connectivity;
        } else {
            self.connectivity.extend(connectivity);
        }
    }
}
