//! The local feature size at a singular vertex.
//!
//! A large cell at a narrow neck, or at a tiny fixed hole or window, constrains modes far more than the domain
//! does. It can raise an eigenvalue past the computed ones, whose indicators do not show that.

use polymode_meshes::curve::Segment;
use polymode_meshes::geometry::{self, Point};
use polymode_meshes::{EdgeId, VertexId};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::vem::form::{BoundaryCondition, Problem};
use crate::vem::hp_mesh::HpMesh;

/// The chords that stand for a quarter circle.
const CURVE_STEPS: usize = 4;
/// A curve faces its own points. It forms a neck only where it is seen from an angle with at least this sine.
const FACING_SINE: f64 = 0.5;

/// A straight run of the boundary with one condition, and with the domain on its left.
pub(super) struct Side {
    pub ends: [Point; 2],
    pub is_fixed: bool,
    /// It is only the chord of a part of a curve.
    pub is_curved: bool,
}

pub(super) struct Features {
    pub sides: Vec<Side>,
    /// For each vertex of a run of edges with the same conditions, other than natural ones, the extent of that run.
    extents: FxHashMap<VertexId, f64>,
}

impl Features {
    pub fn new(problem: &Problem, mesh: &HpMesh) -> Self {
        let mut leaving: FxHashMap<_, _> = mesh.walls().map(|edge| (mesh.edge_vertices(edge)[0], edge)).collect();
        let (mut sides, mut extents) = (Vec::new(), FxHashMap::default());
        let is_alike = |a: &EdgeId, b: &EdgeId| mesh.condition[a.index()] == mesh.condition[b.index()];
        for first in mesh.walls() {
            let mut next = mesh.edge_vertices(first)[0];
            let follow = || leaving.remove(&next).inspect(|&edge| next = mesh.edge_vertices(edge)[1]);
            let mut ring: Vec<_> = std::iter::from_fn(follow).collect();
            let change = ring.iter().position(|edge| !is_alike(edge, &ring[0])).unwrap_or(0);
            ring.rotate_left(change);
            let is_held = |edge| problem.conditions(mesh, edge).iter().any(|own| *own != BoundaryCondition::Natural);
            for run in ring.chunk_by(is_alike).filter(|run| is_held(run[0])) {
                let vertices = run.iter().flat_map(|&edge| mesh.edge_vertices(edge));
                let [low, high] = geometry::bounds_of(vertices.clone().map(|vertex| mesh.point(vertex)));
                extents.extend(vertices.map(|vertex| (vertex, geometry::distance(low, high))));
            }
            let is_straight = |a: &EdgeId, b: &EdgeId| {
                let [from, at] = mesh.edge_vertices(*a);
                is_alike(a, b)
                    && mesh.bend(*a).or(mesh.bend(*b)).is_none()
                    && mesh.is_straight([from, at, mesh.edge_vertices(*b)[1]])
            };
            for run in ring.chunk_by(is_straight) {
                let is_fixed = problem.is_fixed(mesh, run[0]);
                let side = Segment { to: mesh.edge_points(run[run.len() - 1])[1], ..mesh.edge_segment(run[0]) };
                let points: Vec<Point> = side.parameters(CURVE_STEPS).map(|t| side.point(t)).collect();
                let chord =
                    |ends: &[Point]| Side { ends: [ends[0], ends[1]], is_fixed, is_curved: side.bend.is_some() };
                sides.extend(points.windows(2).map(chord));
            }
        }
        // A neck may lie across the seam.
        let steps: FxHashSet<_> =
            mesh.seam.joins().iter().flat_map(|join| [join.translation, join.translation.map(|n| -n)]).collect();
        let own = sides.len();
        for step in steps.into_iter().map(|translation| mesh.seam.vector(translation)) {
            (0..own)
                .for_each(|i| sides.push(Side { ends: sides[i].ends.map(|end| geometry::add(end, step)), ..sides[i] }));
        }
        Self { sides, extents }
    }

    /// The extent of the run that a vertex lies on, or its distance to a side that faces it, if either is below `most`.
    pub fn size(&self, vertex: VertexId, at: Point, most: f64) -> f64 {
        let held = self.extents.get(&vertex).map_or(most, |extent| extent.min(most));
        self.sides.iter().fold(held, |least, &Side { ends: [from, to], is_curved, .. }| {
            let is_far = (0..2)
                .any(|axis| from[axis].min(to[axis]) > at[axis] + least || from[axis].max(to[axis]) < at[axis] - least);
            let height = || geometry::orient(from, to, at) / geometry::distance(from, to);
            let sine = if is_curved { FACING_SINE } else { 1e-9 };
            let is_facing =
                !is_far && height() > sine * geometry::distance(from, at) + 16.0 * geometry::largest_ulp([at, to]);
            if is_facing { least.min(geometry::segment_distance(at, from, to)) } else { least }
        })
    }
}
