//! The values of the modes at `output.probes`.

use polymode_meshes::{CellId, Locator, Mesh};

use crate::error::Error;
use crate::results::Mode;
use crate::step::SolvedStep;
use crate::study::Study;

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
    let mesh = solved.mesh();
    let locator = Locator::new(mesh);
    for &(point, _) in &study.output.probes {
        // Round-off may leave a point on the boundary just outside the smaller cells of a refined mesh.
        let gap = |cell: &CellId| {
            let gaps = mesh.cell_edges(*cell).iter().map(|&edge| mesh.edge_segment(edge).distance(point));
            gaps.fold(f64::INFINITY, f64::min)
        };
        let cell = locator.locate(point).or_else(|| mesh.cells().min_by(|a, b| gap(a).total_cmp(&gap(b))));
        let values = solved.sample(cell.expect("a mesh has cells"), &[point], false);
        for (mode, components) in modes.iter_mut().zip(values.as_slice().chunks(solved.components())) {
            mode.probes.push(components.iter().map(|&value| value.into()).collect());
        }
    }
}
