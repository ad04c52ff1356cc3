//! Names in VTK files: numbers from a cell array, or the field arrays of our own files.

use super::{Array, Grid, find};
use crate::io::{decode::numbers, field, readers::MOST_LISTED};
use crate::repair::{RawMesh, Refusal};
use crate::{CellId, CellList};

/// Arrays converted from formats in which 0 means no name.
const CONVERTED: [&str; 2] = ["gmsh:physical", "medit:ref"];
const CUSTOMARY: [&str; 6] = ["CellEntityIds", "MaterialIDs", "mat_id", "material", "region", "attribute"];
/// Beyond this many cells, an array that differs in every cell is an index, not a list of labels.
const FEW_CELLS: usize = 16;

pub struct Labels<'a>(&'a Array);

impl Labels<'_> {
    pub fn name(&self, cell: usize) -> Option<String> {
        let label = self.0.values[cell] as i64;
        (label != 0 || !CONVERTED.contains(&self.0.name.as_str())).then(|| label.to_string())
    }
}

/// Whether we wrote the file, and no filter has changed its points or cells since.
pub fn is_ours(grid: &Grid, mesh: &RawMesh) -> bool {
    find(&grid.fields, field::COUNTS) == Some(&[mesh.points.len() as f64, grid.ends.len() as f64])
}

pub fn choose<'a>(
    grid: &'a Grid,
    choice: Option<&str>,
    is_ours: bool,
    warnings: &mut Vec<String>,
) -> Result<Option<Labels<'a>>, Refusal> {
    let complete = || grid.cell_data.iter().filter(|array| array.values.len() == grid.ends.len());
    let mut integers: Vec<&Array> = complete().filter(|array| array.is_integer).collect();
    let names = |arrays: &[&'a Array]| Vec::from_iter(arrays.iter().take(MOST_LISTED).map(|a| &a.name));
    if let Some(name) = choice {
        let is_whole = |array: &&Array| array.values.iter().all(|&x| numbers::whole(x).is_some());
        let array = complete().find(|array| array.name == name).filter(is_whole);
        return array.map(|array| Some(Labels(array))).ok_or_else(|| {
            let names = names(&integers);
            format!("domain.labels: no cell array {name:?} holds whole numbers; the integer arrays are {names:?}")
        });
    } else if is_ours {
        return Ok(None);
    }
    let named = |name: &&str| integers.iter().find(|array| array.name.eq_ignore_ascii_case(name));
    if let Some(array) = CONVERTED.iter().chain(&CUSTOMARY).find_map(named) {
        return Ok(Some(Labels(array)));
    }
    integers.retain(|a| a.name != field::ORDER && !a.name.starts_with("vtk") && !is_index(a));
    if integers.len() > 1 {
        warnings
            .push(format!("Took no names from the cell arrays {:?}; set domain.labels to pick one.", names(&integers)));
        return Ok(None);
    }
    Ok(integers.pop().map(Labels))
}

fn is_index(array: &Array) -> bool {
    let mut sorted = array.values.clone();
    sorted.sort_unstable_by(f64::total_cmp);
    sorted.len() > FEW_CELLS && sorted.windows(2).all(|pair| pair[0] != pair[1])
}

/// Takes the names, orders and corners of one of our own files.
pub fn restore(grid: &Grid, with_regions: bool, mesh: &mut RawMesh) -> Result<(), Refusal> {
    for Array { name, values, .. } in &grid.fields {
        let indices = || {
            let valid = |&x| numbers::natural(x).filter(|&index| index < u32::MAX as usize);
            let indices: Option<Vec<usize>> = values.iter().map(valid).collect();
            indices.ok_or_else(|| format!("the field {name:?} has an index out of range"))
        };
        if let Some(name) = name.strip_prefix(field::BOUNDARY) {
            for ends in indices()?.as_chunks().0 {
                mesh.name_segment(name, ends.map(crate::VertexId::new));
            }
        } else if let Some(name) = name.strip_prefix(field::REGION).filter(|_| with_regions) {
            indices()?.into_iter().for_each(|cell| mesh.name_cell(name, CellId::new(cell)));
        } else if name == field::CORNERS && values.len() == mesh.cells.entries().len() {
            mesh.corners = Some(flagged(&mesh.cells, values));
        }
    }
    let orders = find(&grid.cell_data, field::ORDER).filter(|k| k.len() == mesh.cells.len());
    let order = |&k: &f64| (1.0..256.0).contains(&k).then_some(k as u8);
    mesh.orders = orders.and_then(|orders| orders.iter().map(order).collect());
    Ok(())
}

fn flagged(cells: &CellList, flags: &[f64]) -> CellList {
    let corners = |cell| cells.range(cell).filter(|&i| flags[i] != 0.0).map(|i| cells.entries()[i].index());
    (0..cells.len()).map(corners).collect()
}
