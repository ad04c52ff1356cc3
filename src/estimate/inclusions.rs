//! Small inclusions that the mesh follows, but the cells round them cannot.
//!
//! Outside an inclusion of width w and strength s = ∫ |λρ − c| / K, a mode varies like 1 ± (s/2π) log(r/w). That
//! profile can bind a mode, or lower one by much, and a cell that is far larger than w cannot hold it.

use polymode_meshes::CellId;
use polymode_meshes::geometry;

use crate::solve::Solution;

/// Below this strength, the profile changes a mode by less than a half over twelve decades of r, and binds no mode
/// that double precision can hold.
pub(super) const WEAK: f64 = 0.1;
/// Neighbouring cells of one material belong to one inclusion while their |λρ − c| / K is within this factor.
pub(super) const ALIKE: f64 = 4.0;

/// The cells that touch a strong inclusion, each with the extent of that inclusion, if it is below `share` of the
/// cell's diameter. `strengths` has |λρ − c| / K for each cell.
pub(super) fn coarse_neighbours(
    Solution { problem, space, .. }: &Solution,
    strengths: &[f64],
    share: f64,
) -> Vec<(CellId, f64)> {
    let mesh = &space.mesh;
    let mut widest = vec![0.0_f64; mesh.vertex_count()];
    for cell in mesh.cells() {
        let diameter = space.diameter(cell);
        mesh.cell_vertices(cell)
            .iter()
            .for_each(|vertex| widest[vertex.index()] = widest[vertex.index()].max(diameter));
    }
    let is_alike = |a: CellId, b: CellId| {
        let [one, other] = [a, b].map(|cell| strengths[cell.index()]);
        let is_one_material = mesh.material[a.index()] == mesh.material[b.index()];
        is_one_material && (problem.material(mesh, a).is_constant || one.max(other) <= ALIKE * one.min(other))
    };
    let mut extents = vec![f64::INFINITY; mesh.vertex_count()];
    let mut seed_of = vec![None; mesh.cell_count()];
    for seed in mesh.cells() {
        let most = share * mesh.cell_vertices(seed).iter().map(|vertex| widest[vertex.index()]).fold(0.0, f64::max);
        if space.diameter(seed) >= most
            || mesh.cell_vertices(seed).iter().all(|vertex| extents[vertex.index()].is_finite())
        {
            continue;
        }
        // The inclusion grows from the seed, until it is whole or no longer small.
        let mut members = vec![seed];
        seed_of[seed.index()] = Some(seed);
        let mut bounds = mesh.cell_bounds(seed);
        let mut next = 0;
        while let Some(&cell) = members.get(next)
            && geometry::distance(bounds[0], bounds[1]) < most
        {
            for other in mesh.cell_edges(cell).iter().filter_map(|&edge| mesh.neighbour(cell, edge)) {
                if is_alike(cell, other) && seed_of[other.index()].replace(seed) != Some(seed) {
                    bounds = geometry::bounds_of(mesh.cell_bounds(other).into_iter().chain(bounds));
                    members.push(other);
                }
            }
            next += 1;
        }
        let extent = geometry::distance(bounds[0], bounds[1]);
        if extent < most
            && members.iter().map(|&cell| strengths[cell.index()] * mesh.cell_area(cell)).sum::<f64>() > WEAK
        {
            let vertices = members.iter().flat_map(|&cell| mesh.cell_vertices(cell));
            vertices.for_each(|vertex| extents[vertex.index()] = extents[vertex.index()].min(extent));
        }
    }
    let least =
        |cell| mesh.cell_vertices(cell).iter().map(|vertex| extents[vertex.index()]).fold(f64::INFINITY, f64::min);
    mesh.cells()
        .map(|cell| (cell, least(cell)))
        .filter(|&(cell, extent)| extent < share * space.diameter(cell))
        .collect()
}
