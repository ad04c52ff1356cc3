//! Names in VTK files: numbers from a cell array, or the field arrays of our own files.

use super::{Array, Grid, find, solids};
use crate::io::{CurveTable, decode::numbers, field, readers::MAX_LISTED};
use crate::repair::{RawMesh, Refusal, add_member};
use crate::{CellId, CellList};

/// Arrays converted from formats in which 0 means no name.
const CONVERTED: [&str; 2] = ["gmsh:physical", "medit:ref"];
const CUSTOMARY: [&str; 6] = ["CellEntityIds", "MaterialIDs", "mat_id", "material", "region", "attribute"];
/// Beyond this many cells, an array that differs in every cell is an index, not a list of labels.
const FEW_CELLS: usize = 16;

/// The name that an array of labels gives to a cell.
pub fn name(labels: &Array, cell: usize) -> Option<String> {
    let label = labels.values[cell] as i64;
    (label != 0 || !CONVERTED.contains(&labels.name.as_str())).then(|| label.to_string())
}

/// Whether we wrote the file, and no filter has changed its points or cells since.
pub fn is_ours(grid: &Grid, mesh: &RawMesh) -> bool {
    find(&grid.fields, field::COUNTS) == Some(&[mesh.points.len() as f64, grid.ends.len() as f64])
}

fn complete_arrays(grid: &Grid) -> impl Iterator<Item = &Array> {
    grid.cell_data.iter().filter(|array| array.values.len() == grid.ends.len())
}

/// The array that `domain.labels` names.
pub fn chosen<'a>(grid: &'a Grid, name: &str) -> Result<&'a Array, Refusal> {
    let is_whole = |array: &&Array| array.values.iter().all(|&x| numbers::whole(x).is_some());
    complete_arrays(grid).find(|array| array.name == name).filter(is_whole).ok_or_else(|| {
        let names = Vec::from_iter(complete_arrays(grid).filter(|a| a.is_integer).take(MAX_LISTED).map(|a| &a.name));
        format!("domain.labels: no cell array {name:?} holds whole numbers; the integer arrays are {names:?}")
    })
}

/// An array with a customary name, or else the only integer array that does not just number the cells.
pub fn guess<'a>(grid: &'a Grid, warnings: &mut Vec<String>) -> Option<&'a Array> {
    let mut integers: Vec<&Array> = complete_arrays(grid).filter(|array| array.is_integer).collect();
    let named = |name: &&str| integers.iter().find(|array| array.name.eq_ignore_ascii_case(name));
    if let Some(array) = CONVERTED.iter().chain(&CUSTOMARY).find_map(named) {
        return Some(array);
    }
    integers.retain(|a| a.name != field::ORDER && !a.name.starts_with("vtk") && !is_index(a));
    if integers.len() > 1 {
        let names = Vec::from_iter(integers.iter().take(MAX_LISTED).map(|array| &array.name));
        warnings.push(format!("Took no names from the cell arrays {names:?}; set domain.labels to pick one."));
        return None;
    }
    integers.pop()
}

fn is_index(array: &Array) -> bool {
    let mut sorted = array.values.clone();
    sorted.sort_unstable_by(f64::total_cmp);
    sorted.len() > FEW_CELLS && sorted.windows(2).all(|pair| pair[0] != pair[1])
}

/// Takes the curves, names, orders and corners of one of our own files.
pub fn restore(grid: &Grid, with_regions: bool, mesh: &mut RawMesh) -> Result<(), Refusal> {
    let is_solid = !mesh.solids.is_empty();
    if let Some(numbers) = find(&grid.fields, field::CURVES).filter(|_| !is_solid) {
        restore_curves(numbers, mesh).ok_or_else(|| format!("the field {:?} is damaged", field::CURVES))?;
    }
    for Array { name, values, .. } in &grid.fields {
        let indices = || {
            let valid = |&x| numbers::natural(x).filter(|&index| index < u32::MAX as usize);
            let indices: Option<Vec<usize>> = values.iter().map(valid).collect();
            indices.ok_or_else(|| format!("the field {name:?} has an index out of range"))
        };
        if is_solid && let Some(boundary) = name.strip_prefix(field::BOUNDARY) {
            let list: Vec<_> = indices()?.into_iter().map(crate::VertexId::new).collect();
            for ring in solids::counted(&list).ok_or_else(|| format!("the field {name:?} is damaged"))? {
                let face = mesh.add_cell(0, ring.iter().copied());
                mesh.name_cell(boundary, face);
            }
        } else if let Some(name) = name.strip_prefix(field::BOUNDARY) {
            for ends in indices()?.as_chunks().0 {
                mesh.name_segment(name, ends.map(crate::VertexId::new));
            }
        } else if with_regions && let Some(name) = name.strip_prefix(field::REGION) {
            let regions = if is_solid { &mut mesh.solids.regions } else { &mut mesh.regions };
            indices()?.into_iter().for_each(|cell| add_member(regions, name, CellId::new(cell)));
        } else if name == field::CORNERS && values.len() == mesh.cells.entries().len() {
            mesh.corners = Some(flagged(&mesh.cells, values));
        }
    }
    let orders = find(&grid.cell_data, field::ORDER).filter(|k| k.len() == grid.ends.len());
    let order = |&k: &f64| (1.0..256.0).contains(&k).then_some(k as u8);
    mesh.orders = orders.and_then(|orders| orders.iter().map(order).collect());
    Ok(())
}

/// Removes the points that only draw the curves.
fn restore_curves(numbers: &[f64], mesh: &mut RawMesh) -> Option<()> {
    let (&vertices, table) = numbers.split_first()?;
    let vertices = numbers::natural(vertices)?;
    mesh.curves = CurveTable::from_numbers(table)?;
    mesh.points.truncate(vertices);
    let kept = mesh.cells.iter().map(|cell| cell.iter().map(|vertex| vertex.index()).filter(|&v| v < vertices));
    mesh.cells = kept.collect();
    Some(())
}

fn flagged(cells: &CellList, flags: &[f64]) -> CellList {
    let corners = |cell| cells.range(cell).filter(|&i| flags[i] != 0.0).map(|i| cells.entries()[i].index());
    (0..cells.len()).map(corners).collect()
}
