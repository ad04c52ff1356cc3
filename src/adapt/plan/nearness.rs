//! How much a singular vertex slows the convergence of polynomials on the cells near it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use polymode_meshes::{CellId, Mesh, Point, geometry};

use crate::problem::tips::Tip;

/// The factor by which each order shrinks the energy error of a function with a pole at `tip`.
///
/// For harmonic functions it is about (capacity / distance)², by Walsh's theorem.
pub(super) fn decay_near(mesh: &Mesh, cell: CellId, tip: Point) -> f64 {
    /// (capacity / diameter)² of a usual cell.
    const CAPACITY_SQUARED: f64 = 0.075;
    let points: Vec<_> = mesh.cell_points(cell).map(|point| geometry::sub(point, tip)).collect();
    CAPACITY_SQUARED * (geometry::diameter(&points) / geometry::norm(geometry::centroid(&points))).powi(2)
}

/// For each cell, [`decay_near`] its nearest sharp tip; zero where that is below `negligible`.
pub(super) fn decays(mesh: &Mesh, tips: &[Tip], negligible: f64) -> Vec<f64> {
    let (mut decays, mut queue) = (vec![0.0; mesh.cell_count()], BinaryHeap::new());
    let entry = |cell: CellId, tip: usize| {
        let distance = mesh.cell_points(cell).map(|point| geometry::distance(point, mesh.point(tips[tip].vertex)));
        Reverse((distance.fold(f64::INFINITY, f64::min).to_bits(), cell, tip))
    };
    for (index, tip) in tips.iter().enumerate().filter(|(_, tip)| tip.is_sharp) {
        queue.extend(tip.cells.iter().map(|&cell| entry(cell, index)));
    }
    while let Some(Reverse((_, cell, tip))) = queue.pop() {
        let decay = decay_near(mesh, cell, mesh.point(tips[tip].vertex));
        if decay > negligible.max(decays[cell.index()]) {
            decays[cell.index()] = decay;
            queue
                .extend(mesh.cell_edges(cell).iter().filter_map(|&edge| Some(entry(mesh.neighbour(cell, edge)?, tip))));
        }
    }
    decays
}
