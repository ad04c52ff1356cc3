//! The starting mesh of a study, with a material on each cell and a condition on each boundary edge or face.

mod axis;
mod digest;
mod drawing;
mod select;
mod select_solid;
mod sides;
mod solid;
mod start;
mod start_solid;
#[cfg(test)]
mod tests;

use std::time::{Duration, Instant};

use polymode_meshes::io::Loaded;
use polymode_meshes::{CellId, Mesh, Seam};
use rustc_hash::FxHashMap;

pub(crate) use sides::sides;
pub use start::load_mesh;
pub(crate) use start::{any_starting_mesh, collect_files, expected_cells, load_any_start, starting_mesh};

use crate::equations::{AnyMesh, Coefficients, Preset, Setting};
use crate::error::Error;
use crate::results::Warning;
use crate::study::{Geometry, Selection, Study, has_steklov};
use crate::vem::form::Conditions;
use crate::vem::hp_mesh::HpMesh;

#[derive(Clone, Debug)]
pub(crate) struct Domain<M = HpMesh> {
    /// Its orders are all 1, until a run sets them.
    pub mesh: M,
    /// The k of each cell, where the mesh file has them.
    pub orders: Option<Vec<u8>>,
    /// Some cell has each of the materials, and some edge or face each of the conditions.
    pub materials: Vec<Coefficients>,
    pub conditions: Vec<Conditions>,
    pub warnings: Vec<Warning>,
    /// How long it took to make.
    pub duration: Duration,
    /// Of the outlines in a DXF or SVG file.
    pub outline_digest: Option<u64>,
}

/// The kind of mesh that a [`Domain`] has: polygons or polyhedra.
pub(crate) trait DomainMesh: Sized {
    /// A generated mesh has its cell size halved `halvings` times.
    fn domain(study: &Study, halvings: u32) -> Result<Domain<Self>, Error>;
    fn as_any(&self) -> AnyMesh<'_>;
}

impl DomainMesh for HpMesh {
    fn domain(study: &Study, halvings: u32) -> Result<Domain, Error> {
        Domain::build(study, halvings)
    }

    fn as_any(&self) -> AnyMesh<'_> {
        AnyMesh::Plane(self)
    }
}

impl Domain {
    /// A generated mesh has its cell size halved `halvings` times.
    pub fn build(study: &Study, halvings: u32) -> Result<Self, Error> {
        let clock = Instant::now();
        start::check_size(study)?;
        let start::Start { loaded, units, outline_digest, seam, .. } = start::load(&study.domain, halvings)?;
        let Loaded { mesh, orders, repairs, warnings, .. } = loaded;
        let warnings = mesh_warnings(&study.domain, repairs, warnings, units);
        let mut domain = Self::on_mesh(study, mesh, seam, warnings)?;
        let doubts = (study.equation.definition.doubts)(&domain.setting(study));
        domain.warnings.extend(doubts);
        Ok(Self { orders, duration: clock.elapsed(), outline_digest, ..domain })
    }

    /// The study's materials and conditions on a given mesh.
    pub fn on_mesh(study: &Study, mesh: Mesh, seam: Seam, mut warnings: Vec<Warning>) -> Result<Self, Error> {
        let (condition, conditions) = conditions(study, &mesh, &seam, &mut warnings)?;
        let cells = |selection: &_| select::cells(selection, &mesh, &mut warnings);
        let (material, materials) = materials(study, mesh.cell_count(), &conditions, cells)?;
        let mesh = HpMesh { orders: vec![1; mesh.cell_count()], polygons: mesh, material, condition, seam };
        Ok(Self { mesh, orders: None, materials, conditions, warnings, duration: Duration::ZERO, outline_digest: None })
    }
}

impl<M: DomainMesh> Domain<M> {
    pub fn setting<'a>(&'a self, study @ Study { equation, discretization, .. }: &'a Study) -> Setting<'a> {
        Setting {
            mesh: self.mesh.as_any(),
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

/// What reading or generating a mesh has to say.
fn mesh_warnings(
    geometry: &Geometry,
    repairs: Vec<String>,
    doubts: Vec<String>,
    units: Option<String>,
) -> Vec<Warning> {
    let notes = |code, sentences: Vec<String>| sentences.into_iter().map(move |text| Warning::new(code, text));
    let units = units.and_then(|units| drawing::units_warning(geometry, &units));
    notes("mesh-repaired", repairs).chain(notes("mesh-doubtful", doubts)).chain(units).collect()
}

/// For each of `count` edges or faces, the last entry of `[[boundary]]` that selects it, counted from 1; and the default
/// conditions, followed by those of the entries.
fn boundary_entries<I: Iterator<Item = usize>>(
    study: &Study,
    count: usize,
    mut select: impl FnMut(&Selection) -> Result<I, Error>,
) -> Result<(Vec<u32>, Vec<Conditions>), Error> {
    let mut index = vec![0; count];
    let mut conditions = vec![study.equation.definition.conditions[0].with_coefficient(&1.0.into())];
    for entry in &study.boundaries {
        select(&entry.selection)?.for_each(|member| index[member] = conditions.len() as u32);
        conditions.push(entry.conditions.clone());
    }
    Ok((index, conditions))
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
    let (mut index, mut conditions) = boundary_entries(study, mesh.edge_count(), |selection| {
        Ok(select::edges(selection, mesh, &boundary, warnings)?.into_iter().map(|edge| edge.index()))
    })?;
    on_axis.iter().for_each(|edge| index[edge.index()] = conditions.len() as u32);
    conditions.extend(study.equation.azimuthal.map(study.equation.definition.on_axis));
    let conditions = keep_used(study, &conditions, &mut index, walls().map(|edge| edge.index()));
    Ok((index, conditions))
}

fn materials(
    study: &Study,
    cell_count: usize,
    conditions: &[Conditions],
    mut select: impl FnMut(&Selection) -> Result<Vec<CellId>, Error>,
) -> Result<(Vec<u32>, Vec<Coefficients>), Error> {
    let steklov = conditions.iter().any(has_steklov);
    let mut material = vec![0; cell_count];
    let keys = study.equation.definition.keys;
    let mut outside = study.equation.coefficients.clone();
    for key in keys.iter().filter(|key| key.default == Preset::OneUnlessSteklov) {
        outside.0.entry(key.name).or_insert_with(|| vec![f64::from(!steklov).into()]);
    }
    let mut materials = vec![outside];
    for region in &study.regions {
        let mut overridden = FxHashMap::default();
        for cell in select(&region.selection)? {
            let old = material[cell.index()];
            material[cell.index()] = *overridden.entry(old).or_insert_with(|| {
                materials.push(materials[old as usize].overridden(&region.coefficients, keys));
                materials.len() as u32 - 1
            });
        }
    }
    let materials = keep_used(study, &materials, &mut material, 0..cell_count);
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
