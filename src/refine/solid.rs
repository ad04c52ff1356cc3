//! How a mesh of polyhedra is refined.

use polymode_estimators::hp::Limits;
use polymode_meshes::CellId;
use polymode_pencils::Matrix;

use super::mark::cells_too_small;
use super::robin_layers::{MOST_BINDING, MOST_CELLS};
use super::solid_hp::Planner;
use super::{Refinable, RefineOptions, SplitRule};
use crate::error::Error;
use crate::estimate::Estimate;
use crate::results::Strategy;
use crate::solve::Solution;
use crate::stop::Stop;
use crate::vem::form::{Problem, Samples};
use crate::vem::hp_mesh::RefinedMesh;
use crate::vem::solid::{HpSolid, SolidSpace, Split};

/// A cell with more faces is split with its neighbours, since its cost grows with the square of their number.
const MOST_FACES: usize = 60;

impl Refinable for SolidSpace {
    fn split_all(mesh: &HpSolid, _: &SplitRule) -> Result<RefinedMesh<HpSolid>, Error> {
        Ok(split(mesh, |_| true, |_| Split::Evenly))
    }

    fn split_robin_layers(problem: &Problem, mesh: &HpSolid, _: &SplitRule) -> Result<Option<HpSolid>, Error> {
        if !problem.has_edge_terms() || mesh.cell_count() > MOST_CELLS / 8 {
            return Ok(None);
        }
        let (mut samples, mut marked) = (Samples::default(), vec![false; mesh.cell_count()]);
        for face in mesh.boundary_faces() {
            let (cell, corners) =
                (mesh.face_cells(face).0, mesh.face_points(face).map(Into::into).collect::<Vec<[f64; 3]>>());
            for (_, _, gamma) in mesh.face_terms(problem, face).filter(|term| term.1 == Matrix::Stiffness) {
                let binding = -gamma.enclose(&corners, 1, &mut samples.scratch).re[0];
                let centroid = <[f64; 3]>::from(mesh.cell_centroid(cell));
                marked[cell.index()] |= binding > 0.0
                    && samples.load(mesh.material_of(problem, cell), [centroid].into_iter()).is_ok()
                    && binding * mesh.cell_volume(cell).cbrt() > MOST_BINDING * samples.bounds.least_stiffness;
            }
        }
        Ok(marked.contains(&true).then(|| split(mesh, |cell| marked[cell.index()], |_| Split::Evenly).mesh))
    }

    fn check_limits(Solution { space, .. }: &Solution<Self>, estimate: &Estimate<Self>) -> Result<(), Stop> {
        let (weights, least) = (&estimate.cells.weight, space.mesh.least_width());
        let final_cells = space.mesh.cells().filter(|&cell| space.widths(cell)[1] < 2.0 * least);
        let is_stuck = final_cells.map(|cell| weights[cell.index()]).sum::<f64>() > 0.5 * weights.iter().sum::<f64>();
        if is_stuck { Err(cells_too_small()) } else { Ok(()) }
    }

    fn threshold(
        solution: &Solution<Self>,
        estimate: &Estimate<Self>,
        options: &RefineOptions,
        target_reduction: f64,
    ) -> Option<f64> {
        let limits = Limits { max_order: options.max_order, most_levels: u32::MAX };
        (options.strategy == Strategy::Hp).then(|| Planner::new(solution, estimate, limits).threshold(target_reduction))
    }

    fn refine_above(
        solution: &Solution<Self>,
        estimate: &Estimate<Self>,
        threshold: f64,
        limits: Limits,
        options: &RefineOptions,
    ) -> Result<(RefinedMesh<HpSolid>, usize), Error> {
        let (space, mesh) = (&solution.space, &solution.space.mesh);
        let least = mesh.least_width();
        let is_marked = |cell: CellId| {
            let is_wanted = estimate.cells.weight[cell.index()] >= threshold
                || !estimate.resolution.ratios[cell.index()].is_resolved();
            (is_wanted || mesh.cell_faces(cell).len() > MOST_FACES) && space.widths(cell)[0] > 2.0 * least
        };
        let next = match options.strategy {
            Strategy::Hp => Planner::new(solution, estimate, limits).refine(threshold),
            _ => split(mesh, is_marked, |cell| {
                estimate.resolution.spanning.get(&cell).map_or(Split::Evenly, |&own| Split::Across(vec![own]))
            }),
        };
        let children: Vec<_> = next.parents.iter().zip(&next.mesh.orders).collect();
        let families = children.chunk_by(|a, b| a.0 == b.0);
        let changed = families.filter(|own| own.len() > 1 || *own[0].1 != mesh.orders[own[0].0.index()]).count();
        Ok((next, changed))
    }
}

fn split(mesh: &HpSolid, is_marked: impl Fn(CellId) -> bool, how: impl Fn(CellId) -> Split) -> RefinedMesh<HpSolid> {
    let splits: Vec<_> = mesh.cells().filter(|&cell| is_marked(cell)).map(|cell| (cell, how(cell))).collect();
    mesh.refined(&splits, &[])
}
