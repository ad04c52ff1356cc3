//! The values of the modes at `output.probes`.

use num_complex::Complex64;
use polymode_meshes::solid::{Point3, SolidLocator, SolidMesh};
use polymode_meshes::{CellId, Locator, Mesh};

use crate::error::Error;
use crate::results::Mode;
use crate::step::SolvedStep;
use crate::study::Study;
use crate::vem::solid::SolidSpace;

pub(super) fn check(study: &Study, mesh: &Mesh) -> Result<(), Error> {
    if study.output.probes.is_empty() {
        return Ok(());
    }
    let locator = Locator::new(mesh);
    match study.output.probes.iter().find(|(point, _)| locator.locate(*point).is_none()) {
        Some(([x, y], place)) => Err(Error::input(place, format!("the point ({x}, {y}) is outside the domain"))),
        None => Ok(()),
    }
}

pub(super) fn sample(study: &Study, solved: &SolvedStep, modes: &mut [Mode]) {
    if study.output.probes.is_empty() {
        return;
    }
    let mesh = &solved.mesh().polygons;
    let locator = Locator::new(mesh);
    for &(point, _) in &study.output.probes {
        // Round-off may leave a point on the boundary just outside the smaller cells of a refined mesh.
        let gap = |cell: &CellId| {
            let gaps = mesh.cell_edges(*cell).iter().map(|&edge| mesh.edge_segment(edge).distance(point));
            gaps.fold(f64::INFINITY, f64::min)
        };
        let cell = locator.locate(point).or_else(|| mesh.cells().min_by(|a, b| gap(a).total_cmp(&gap(b))));
        let values = solved.sample(cell.expect("a mesh has cells"), &[point], false);
        record(values.as_slice(), solved.components(), modes);
    }
}

pub(super) fn check_solid(study: &Study, mesh: &SolidMesh) -> Result<(), Error> {
    if study.output.solid_probes.is_empty() {
        return Ok(());
    }
    let locator = SolidLocator::new(mesh);
    match study.output.solid_probes.iter().find(|(point, _)| locator.locate((*point).into()).is_none()) {
        Some(([x, y, z], place)) => {
            Err(Error::input(place, format!("the point ({x}, {y}, {z}) is outside the domain")))
        }
        None => Ok(()),
    }
}

pub(super) fn sample_solid(study: &Study, solved: &SolvedStep<SolidSpace>, modes: &mut [Mode]) {
    if study.output.solid_probes.is_empty() {
        return;
    }
    let locator = SolidLocator::new(&solved.mesh().polyhedra);
    for point in study.output.solid_probes.iter().map(|(point, _)| Point3::from(*point)) {
        let cell = locator.locate(point).unwrap_or_else(|| locator.nearest(point));
        record(solved.sample(cell, &[point], false).as_slice(), solved.components(), modes);
    }
}

/// `values` has so many components for each mode.
fn record(values: &[Complex64], components: usize, modes: &mut [Mode]) {
    for (mode, components) in modes.iter_mut().zip(values.chunks(components)) {
        mode.probes.push(components.iter().map(|&value| value.into()).collect());
    }
}
