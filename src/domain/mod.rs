//! The starting mesh of a study, with a material on each cell and a condition on each boundary edge.

mod pieces;
mod select;
mod start;
#[cfg(test)]
mod tests;

use std::time::{Duration, Instant};

use polymode_meshes::Mesh;
use polymode_meshes::io::Loaded;
use rustc_hash::FxHashMap;

pub use start::load_mesh;
pub(crate) use start::{collect_files, starting_mesh};

use crate::error::Error;
use crate::results::Warning;
use crate::study::{Coefficients, Condition, Source, Study};

#[derive(Clone, Debug)]
pub(crate) struct Domain {
    pub mesh: Mesh,
    /// Per cell, where the mesh file has them.
    pub orders: Option<Vec<u8>>,
    /// Per cell, an index into `materials`, each of which some cell has.
    pub material: Vec<u32>,
    pub materials: Vec<Coefficients>,
    /// Per edge, an index into `sides`, each of which some boundary edge has. It is 0 on inner edges.
    pub side: Vec<u32>,
    pub sides: Vec<Condition>,
    pub warnings: Vec<Warning>,
    /// How long it took to make.
    pub duration: Duration,
}

impl Domain {
    /// A generated mesh has its cell size halved `halvings` times.
    pub fn build(study: &Study, halvings: u32) -> Result<Self, Error> {
        let clock = Instant::now();
        start::check_size(study)?;
        let Loaded { mesh, orders, repairs, warnings } = start::load(&study.domain, halvings)?;
        let notes = |code, sentences: Vec<String>| sentences.into_iter().map(move |text| Warning::new(code, text));
        let mut warnings = notes("mesh-repaired", repairs).chain(notes("mesh-doubtful", warnings)).collect();
        let (side, sides) = conditions(study, &mesh, &mut warnings)?;
        let steklov = sides.iter().any(|side| matches!(side, Condition::Steklov(_)));
        let (material, materials) = materials(study, &mesh, steklov, &mut warnings)?;
        Ok(Self { mesh, orders, material, materials, side, sides, warnings, duration: clock.elapsed() })
    }

    /// Tells one mesh file from another, by what the study makes of it. Results store it, so it must never change.
    pub fn digest(&self, study: &Study) -> Option<String> {
        let (Source::File { .. }, mesh) = (&study.domain.source, &self.mesh) else { return None };
        let mut hash = 0xcbf2_9ce4_8422_2325_u64;
        let mut add = |word: u64| hash = (hash ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29);
        for cell in mesh.cells() {
            add(self.material[cell.index()].into());
            add(self.orders.as_ref().map_or(0, |orders| orders[cell.index()].into()));
            mesh.cell_points(cell).flatten().for_each(|coordinate| add(coordinate.to_bits()));
            mesh.cell_vertices(cell).iter().for_each(|vertex| add(vertex.index() as u64));
            mesh.cell_edges(cell).iter().for_each(|edge| add(self.side[edge.index()].into()));
        }
        Some(format!("{hash:016x}"))
    }
}

fn conditions(study: &Study, mesh: &Mesh, warnings: &mut Vec<Warning>) -> Result<(Vec<u32>, Vec<Condition>), Error> {
    let boundary: Vec<_> = mesh.boundary_edges().collect();
    let (mut side, mut sides) = (vec![0; mesh.edge_count()], vec![study.equation.condition.clone()]);
    for entry in &study.boundaries {
        for edge in select::edges(&entry.selection, mesh, &boundary, warnings)? {
            side[edge.index()] = sides.len() as u32;
        }
        sides.push(entry.condition.clone());
    }
    let sides = keep_used(&sides, &mut side, boundary.iter().map(|edge| edge.index()));
    Ok((side, sides))
}

fn materials(
    study: &Study,
    mesh: &Mesh,
    steklov: bool,
    warnings: &mut Vec<Warning>,
) -> Result<(Vec<u32>, Vec<Coefficients>), Error> {
    let mut material = vec![0; mesh.cell_count()];
    let mut materials = vec![Coefficients::of("density", f64::from(!steklov)).with(&study.equation.coefficients)];
    for region in &study.regions {
        let mut overridden = FxHashMap::default();
        for cell in select::cells(&region.selection, mesh, warnings)? {
            let old = material[cell.index()];
            material[cell.index()] = *overridden.entry(old).or_insert_with(|| {
                materials.push(materials[old as usize].with(&region.coefficients));
                materials.len() as u32 - 1
            });
        }
    }
    let materials = keep_used(&materials, &mut material, 0..mesh.cell_count());
    Ok((material, materials))
}

/// The distinct `values` that `members` have, which are renumbered. Equal neighbours are then no junction.
fn keep_used<T: Clone + PartialEq>(values: &[T], index: &mut [u32], members: impl Iterator<Item = usize>) -> Vec<T> {
    let (mut kept, mut moved) = (Vec::new(), vec![None; values.len()]);
    for member in members {
        let old = index[member] as usize;
        index[member] = *moved[old].get_or_insert_with(|| {
            let at = kept.iter().position(|value| *value == values[old]).unwrap_or_else(|| {
                kept.push(values[old].clone());
                kept.len() - 1
            });
            at as u32
        });
    }
    kept
}
