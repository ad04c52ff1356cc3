//! The starting mesh of a study, with a material on each cell and a condition on each boundary edge.

mod axis;
mod digest;
mod drawing;
mod select;
mod sides;
mod start;
#[cfg(test)]
mod tests;

use std::time::{Duration, Instant};

use polymode_meshes::io::Loaded;
use polymode_meshes::{Mesh, Seam};
use rustc_hash::FxHashMap;

pub(crate) use sides::sides;
pub use start::load_mesh;
pub(crate) use start::{collect_files, expected_cells, load_start, starting_mesh};

use crate::equations::{Coefficients, Preset, Setting};
use crate::error::Error;
use crate::results::Warning;
use crate::study::{Study, has_steklov};
use crate::vem::form::Conditions;
use crate::vem::hp_mesh::HpMesh;

#[derive(Clone, Debug)]
pub(crate) struct Domain {
    /// Its orders are all 1, until a run sets them.
    pub mesh: HpMesh,
    /// The k of each cell, where the mesh file has them.
    pub orders: Option<Vec<u8>>,
    /// Some cell has each of the materials, and some edge each of the conditions.
    pub materials: Vec<Coefficients>,
    pub conditions: Vec<Conditions>,
    pub warnings: Vec<Warning>,
    /// How long it took to make.
    pub duration: Duration,
    /// Of the outlines in a DXF or SVG file.
    pub outline_digest: Option<u64>,
}

impl Domain {
    /// A generated mesh has its cell size halved `halvings` times.
    pub fn build(study: &Study, halvings: u32) -> Result<Self, Error> {
        let clock = Instant::now();
        start::check_size(study)?;
        let start::Start { loaded, units, outline_digest, seam, .. } = start::load(&study.domain, halvings)?;
        let Loaded { mesh, orders, repairs, warnings, .. } = loaded;
        let notes = |code, sentences: Vec<String>| sentences.into_iter().map(move |text| Warning::new(code, text));
        let mut warnings: Vec<_> = notes("mesh-repaired", repairs).chain(notes("mesh-doubtful", warnings)).collect();
        warnings.extend(units.and_then(|units| drawing::units_warning(&study.domain, &units)));
        let mut domain = Self::on_mesh(study, mesh, seam, warnings)?;
        let doubts = (study.equation.definition.doubts)(&domain.setting(study));
        domain.warnings.extend(doubts);
        Ok(Self { orders, duration: clock.elapsed(), outline_digest, ..domain })
    }

    /// The study's materials and conditions on a given mesh.
    pub fn on_mesh(study: &Study, mesh: Mesh, seam: Seam, mut warnings: Vec<Warning>) -> Result<Self, Error> {
        let (condition, conditions) = conditions(study, &mesh, &seam, &mut warnings)?;
        let (material, materials) = materials(study, &mesh, conditions.iter().any(has_steklov), &mut warnings)?;
        let mesh = HpMesh { orders: vec![1; mesh.cell_count()], polygons: mesh, material, condition, seam };
        Ok(Self { mesh, orders: None, materials, conditions, warnings, duration: Duration::ZERO, outline_digest: None })
    }

    pub fn setting<'a>(&'a self, study @ Study { equation, discretization, .. }: &'a Study) -> Setting<'a> {
        Setting {
            mesh: &self.mesh,
            materials: &self.materials,
            conditions: &self.conditions,
            words: &equation.words,
            method: discretization.method,
            wavevector: study.wavevector(),
            azimuthal: equation.azimuthal,
            place: &equation.place,
            element_place: &discretization.element_place,
        }
    }
}

/// An index for each edge, and the conditions that it points into.
fn conditions(
    study: &Study,
    mesh: &Mesh,
    seam: &Seam,
    warnings: &mut Vec<Warning>,
) -> Result<(Vec<u32>, Vec<Conditions>), Error> {
    let on_axis = axis::edges(study, mesh)?;
    let walls = || mesh.boundary_edges().filter(|&edge| seam.twin(edge).is_none());
    let boundary: Vec<_> = walls().filter(|edge| on_axis.binary_search(edge).is_err()).collect();
    let mut index = vec![0; mesh.edge_count()];
    let mut conditions = vec![study.equation.definition.conditions[0].with_coefficient(&1.0.into())];
    for entry in &study.boundaries {
        for edge in select::edges(&entry.selection, mesh, &boundary, warnings)? {
            index[edge.index()] = conditions.len() as u32;
        }
        conditions.push(entry.conditions.clone());
    }
    on_axis.iter().for_each(|edge| index[edge.index()] = conditions.len() as u32);
    conditions.extend(study.equation.azimuthal.map(study.equation.definition.on_axis));
    let conditions = keep_used(study, &conditions, &mut index, walls().map(|edge| edge.index()));
    Ok((index, conditions))
}

fn materials(
    study: &Study,
    mesh: &Mesh,
    steklov: bool,
    warnings: &mut Vec<Warning>,
) -> Result<(Vec<u32>, Vec<Coefficients>), Error> {
    let mut material = vec![0; mesh.cell_count()];
    let keys = study.equation.definition.keys;
    let mut outside = study.equation.coefficients.clone();
    for key in keys.iter().filter(|key| key.default == Preset::OneUnlessSteklov) {
        outside.0.entry(key.name).or_insert_with(|| vec![f64::from(!steklov).into()]);
    }
    let mut materials = vec![outside];
    for region in &study.regions {
        let mut overridden = FxHashMap::default();
        for cell in select::cells(&region.selection, mesh, warnings)? {
            let old = material[cell.index()];
            material[cell.index()] = *overridden.entry(old).or_insert_with(|| {
                materials.push(materials[old as usize].overridden(&region.coefficients, keys));
                materials.len() as u32 - 1
            });
        }
    }
    let materials = keep_used(study, &materials, &mut material, 0..mesh.cell_count());
    Ok((material, materials))
}

/// The distinct `values` that `members` have, which are renumbered. Equal neighbours are then no junction. For
/// derivatives they are kept apart, since they may be equal only at this value of a parameter.
fn keep_used<T: Clone + PartialEq>(
    study: &Study,
    values: &[T],
    index: &mut [u32],
    members: impl Iterator<Item = usize>,
) -> Vec<T> {
    let (mut kept, mut moved) = (Vec::new(), vec![None; values.len()]);
    for member in members {
        let old = index[member] as usize;
        index[member] = *moved[old].get_or_insert_with(|| {
            let at = kept
                .iter()
                .position(|value| *value == values[old] && study.output.derivatives.is_empty())
                .unwrap_or_else(|| {
                    kept.push(values[old].clone());
                    kept.len() - 1
                });
            at as u32
        });
    }
    kept
}
