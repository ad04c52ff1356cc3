//! The edges and vertices of a solid at which modes may be singular, from the problem alone.
//!
//! Across an edge, a mode behaves like one of the plane problem in the cross-section. So the equation's own rule for a
//! plane vertex gives the edge's exponent. A vertex is singular where such edges end or meet.

use std::collections::BTreeMap;

use nalgebra::Matrix3;
use polymode_estimators::regularity::{SingularVertex, Wedge};
use polymode_meshes::solid::Point3;
use polymode_meshes::{CellId, EdgeId, FaceId, VertexId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::mesh::HpSolid;
use crate::vem::form::{BoundaryCondition, Fan, Problem};

/// Unit vectors are parallel, or perpendicular, within this angle.
const SAME_DIRECTION: f64 = 1e-6;
/// An edge whose exponent is this near to a whole number is nearly smooth, as between the facets of a round surface.
const NEARLY_WHOLE: f64 = 0.02;
/// A vertex's exponent is taken to exceed the least of its edges' by this. At the Fichera corner it does by 0.29.
const VERTEX_GAIN: f64 = 0.25;
/// Below this exponent an edge is strongly singular: a re-entrant angle of 220° between like conditions.
const STRONG: f64 = 0.82;
/// A cell is a needle along an edge if it is at least so many times as long as it is far from the edge.
const NEEDLE: f64 = 3.9;

/// A singular vertex, or one edge of the mesh on a singular edge of the solid.
pub(crate) struct Singularity {
    /// The cells that touch it, and its exponent. The vertex is where an edge starts.
    pub at: SingularVertex,
    pub tip: Tip,
    /// Whether it lies on a fixed face, so that modes vanish on it.
    pub is_fixed: bool,
    /// The needles round an edge.
    pub tube: Vec<CellId>,
}

/// The point or the segment that grading goes towards.
#[derive(Clone, Copy)]
pub(crate) struct Tip {
    pub origin: Point3,
    /// Orthonormal columns, which depend on the solid and not on its mesh. The last runs along an edge.
    pub frame: Matrix3<f64>,
    /// Zero for a vertex.
    pub length: f64,
}

impl AsRef<SingularVertex> for Singularity {
    fn as_ref(&self) -> &SingularVertex {
        &self.at
    }
}

impl Singularity {
    /// Whether the gradient is clearly unbounded, so that no order does as well as grading.
    pub fn is_strong(&self) -> bool {
        self.at.exponent < STRONG + if self.tip.is_edge() { 0.0 } else { VERTEX_GAIN }
    }

    /// Whether a cell of this order gains little from a higher one.
    pub fn limits_order(&self, order: usize) -> bool {
        self.is_strong() || order as f64 >= 2.0 * self.at.exponent + 2.0
    }
}

impl Tip {
    pub fn is_edge(&self) -> bool {
        self.length > 0.0
    }

    /// The axes across it.
    pub fn axes(&self) -> impl Iterator<Item = Point3> {
        (0..if self.is_edge() { 2 } else { 3 }).map(|axis| self.frame.column(axis).into_owned())
    }

    pub fn direction(&self) -> Point3 {
        self.frame.column(2).into_owned()
    }

    /// Half the side of the least square tube round the edge, or cube round the vertex, that holds a point.
    pub fn distance(&self, point: &Point3) -> f64 {
        self.axes().map(|axis| axis.dot(&(point - self.origin)).abs()).fold(0.0, f64::max)
    }

    /// The same for the furthest of some points.
    pub fn reach(&self, points: &[Point3]) -> f64 {
        points.iter().map(|point| self.distance(point)).fold(0.0, f64::max)
    }

    /// How far the points extend along an edge, if some of that range lies beside it.
    pub fn extent_beside(&self, points: &[Point3]) -> Option<f64> {
        let along = points.iter().map(|point| self.direction().dot(&(point - self.origin)));
        let [low, high] =
            along.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], own| [low.min(own), high.max(own)]);
        (high.min(self.length) - low.max(0.0) > SAME_DIRECTION * self.length.min(high - low)).then_some(high - low)
    }

    /// Whether a cell with these points touches the vertex, or lies beside the edge and touches its line.
    pub fn is_touched_by(&self, points: &[Point3]) -> bool {
        let round_off = 1e-13 * (self.origin.amax() + self.length) + SAME_DIRECTION * self.reach(points);
        points.iter().any(|point| self.distance(point) <= round_off)
            && (!self.is_edge() || self.extent_beside(points).is_some())
    }

    pub fn is_needle(&self, points: &[Point3]) -> bool {
        self.is_edge() && self.extent_beside(points).is_some_and(|extent| extent >= NEEDLE * self.reach(points))
    }
}

/// Only those that need grading. The vertices come first.
pub(crate) fn singularities(problem: &Problem, mesh: &HpSolid) -> Vec<Singularity> {
    let mut edges: Vec<_> = creases(mesh)
        .into_iter()
        .filter_map(|(edge, faces)| Some((edge, of_edge(problem, mesh, edge, &faces)?)))
        .collect();
    let mut ends: BTreeMap<VertexId, Vec<usize>> = BTreeMap::new();
    for (index, (edge, _)) in edges.iter().enumerate() {
        mesh.edge_vertices(*edge).into_iter().for_each(|vertex| ends.entry(vertex).or_default().push(index));
    }
    let mut faces_at: FxHashMap<VertexId, Vec<FaceId>> = ends.keys().map(|&vertex| (vertex, Vec::new())).collect();
    for face in mesh.faces().take(if edges.is_empty() { 0 } else { usize::MAX }) {
        mesh.face_vertices(face).iter().for_each(|vertex| _ = faces_at.get_mut(vertex).map(|faces| faces.push(face)));
    }
    let cells_at = |vertices: &[VertexId]| {
        let faces = vertices.iter().flat_map(|vertex| &faces_at[vertex]).map(|&face| mesh.face_cells(face));
        let mut cells: Vec<_> = faces.flat_map(|(first, second)| [first, second.unwrap_or(first)]).collect();
        cells.sort_unstable();
        cells.dedup();
        cells
    };

    let mut all = Vec::new();
    for (&vertex, indices) in &ends {
        let meeting: Vec<_> = indices.iter().map(|&index| &edges[index].1).collect();
        if !is_regular(problem, mesh, &meeting, &faces_at[&vertex]) {
            let first = meeting
                .iter()
                .min_by(|a, b| by_direction(&a.tip.direction(), &b.tip.direction()))
                .expect("an edge ends here");
            let exponent = meeting.iter().map(|own| own.at.exponent).fold(f64::INFINITY, f64::min) + VERTEX_GAIN;
            all.push(Singularity {
                at: SingularVertex { vertex, cells: cells_at(&[vertex]), exponent, needs_grading: true },
                tip: Tip { origin: mesh.point(vertex), length: 0.0, ..first.tip },
                is_fixed: meeting.iter().any(|own| own.is_fixed),
                tube: Vec::new(),
            });
        }
    }
    for (edge, own) in &mut edges {
        own.at.cells = cells_at(&mesh.edge_vertices(*edge));
        own.at.cells.retain(|&cell| own.tip.extent_beside(&mesh.cell_points(cell)).is_some());
        own.tube = tube(mesh, own);
    }
    all.extend(edges.into_iter().map(|(_, own)| own));
    all
}

/// Whether a face lies on the boundary or between two materials.
fn is_feature(mesh: &HpSolid, face: FaceId) -> bool {
    let (first, second) = mesh.face_cells(face);
    second.is_none_or(|second| mesh.material[first.index()] != mesh.material[second.index()])
}

/// The edges at which the boundary or an interface bends, branches or changes its condition, each with all its faces.
fn creases(mesh: &HpSolid) -> BTreeMap<EdgeId, Vec<FaceId>> {
    let mut features: FxHashMap<EdgeId, Vec<FaceId>> = FxHashMap::default();
    for face in mesh.faces().filter(|&face| is_feature(mesh, face)) {
        mesh.face_edges(face).iter().for_each(|&edge| features.entry(edge).or_default().push(face));
    }
    let is_flat = |faces: &[FaceId]| {
        let &[a, b] = faces else { return false };
        // The two faces of a slit are parallel too, with opposite normals.
        let sign = if mesh.is_boundary(a) { 1.0 } else { mesh.normal(a).dot(&mesh.normal(b)).signum() };
        (mesh.normal(a) - mesh.normal(b) * sign).norm() < SAME_DIRECTION
            && mesh.condition[a.index()] == mesh.condition[b.index()]
    };
    let mut places = vec![u32::MAX; mesh.edge_count()];
    let mut creases: Vec<_> =
        features.into_iter().filter(|(_, faces)| !is_flat(faces)).map(|(edge, _)| (edge, Vec::new())).collect();
    (0..).zip(&creases).for_each(|(place, (edge, _))| places[edge.index()] = place);
    for face in mesh.faces() {
        for edge in mesh.face_edges(face) {
            creases.get_mut(places[edge.index()] as usize).into_iter().for_each(|(_, faces)| faces.push(face));
        }
    }
    creases.into_iter().collect()
}

/// An order of lines that round-off does not change: by the sizes of the components of their unit vectors.
fn by_direction(a: &Point3, b: &Point3) -> std::cmp::Ordering {
    let key = |own: &Point3| {
        [own.x.abs(), own.y.abs(), own.z.abs(), own.x * own.y, own.x * own.z, own.y * own.z]
            .map(|x| (1e4 * x).round() as i32)
    };
    key(a).cmp(&key(b))
}

/// The singularity of an edge that needs grading, without its cells.
fn of_edge(problem: &Problem, mesh: &HpSolid, edge: EdgeId, faces: &[FaceId]) -> Option<Singularity> {
    let [from, to] = mesh.edge_vertices(edge);
    let vector = mesh.point(to) - mesh.point(from);
    // The normals of the faces are exact, however short the edge is.
    let normals = || faces.iter().filter(|&&face| is_feature(mesh, face)).map(|&face| mesh.normal(face));
    let first = normals().max_by(by_direction)?;
    let crossed =
        faces.iter().map(|&face| first.cross(&mesh.normal(face))).max_by(|a, b| a.norm().total_cmp(&b.norm()))?;
    let along = crossed.try_normalize(0.1).map_or(vector.normalize(), |own| own * own.dot(&vector).signum());
    let frame = Matrix3::from_columns(&[first, along.cross(&first), along]);
    let middle = mesh.point(from) + vector / 2.0;

    // A face runs from the edge along its ray. Its first cell lies on the side from which the rays are seen to turn
    // clockwise round the edge, if the face runs along the edge forwards.
    let runs_forwards =
        |face: FaceId| mesh.face_vertices(face).iter().zip(mesh.face_edges(face)).any(|own| own == (&from, &edge));
    let ray = |face: FaceId| {
        let inward = frame.tr_mul(&mesh.normal(face).cross(&along)) * if runs_forwards(face) { 1.0 } else { -1.0 };
        [inward.x, inward.y]
    };
    let cell_after =
        |face: FaceId| if runs_forwards(face) { mesh.face_cells(face).1 } else { Some(mesh.face_cells(face).0) };
    let fan_from = |start: FaceId| {
        let (mut face, mut wedges) = (start, Vec::new());
        while let Some(cell) =
            cell_after(face).filter(|_| wedges.is_empty() || (face != start && wedges.len() < faces.len()))
        {
            let next = *faces.iter().find(|&&other| other != face && mesh.cell_faces(cell).contains(&other))?;
            wedges
                .push(Wedge { rays: [ray(face), ray(next)], diffusion: section(problem, mesh, cell, middle, &frame) });
            face = next;
        }
        let conditions = |face: FaceId| &problem.conditions[mesh.condition[face.index()] as usize];
        let ends = mesh.is_boundary(start).then(|| [start, face].map(conditions));
        let exponent = (!wedges.is_empty()).then(|| (problem.singular_exponent)(&Fan { wedges: &wedges, ends }))?;
        let is_nearly_whole =
            exponent.is_exact && exponent.value > 0.5 && (exponent.value - exponent.value.round()).abs() < NEARLY_WHOLE;
        Some(SingularVertex::new(from, Vec::new(), exponent.value, exponent.is_exact))
            .filter(|own| own.needs_grading && !is_nearly_whole)
    };
    let walls: Vec<_> = faces.iter().copied().filter(|&face| mesh.is_boundary(face)).collect();
    let starts = if walls.is_empty() { &faces[..1] } else { &walls };
    let at = starts.iter().filter_map(|&start| fan_from(start)).min_by(|a, b| a.exponent.total_cmp(&b.exponent))?;
    let is_fixed = walls.iter().any(|&face| mesh.conditions(problem, face)[0] == BoundaryCondition::Dirichlet);
    Some(Singularity {
        at,
        tip: Tip { origin: mesh.point(from), frame, length: vector.norm() },
        is_fixed,
        tube: Vec::new(),
    })
}

/// The real symmetric part of a cell's K next to a point, in the first two axes of a frame, as `[xx, xy, yy]`.
fn section(problem: &Problem, mesh: &HpSolid, cell: CellId, point: Point3, frame: &Matrix3<f64>) -> [f64; 3] {
    let inside = || <[f64; 3]>::from(point.lerp(&mesh.cell_centroid(cell), 1e-4));
    let entries =
        mesh.material_of(problem, cell).stiffness().map(|own| own.constant().unwrap_or_else(|| own.at(inside())).re);
    let tensor = match &entries.collect::<Vec<_>>()[..] {
        &[scalar] => return [scalar, 0.0, scalar],
        rows => frame.tr_mul(&Matrix3::from_row_slice(rows)) * frame,
    };
    [tensor[(0, 0)], tensor[(0, 1)].midpoint(tensor[(1, 0)]), tensor[(1, 1)]]
}

/// Whether a singular edge only runs through a vertex, or for a scalar ends on a wall that mirrors it.
fn is_regular(problem: &Problem, mesh: &HpSolid, meeting: &[&Singularity], faces: &[FaceId]) -> bool {
    let along = meeting[0].tip.direction();
    let fits = |&face: &FaceId| {
        let normal = mesh.normal(face);
        normal.dot(&along).abs() < SAME_DIRECTION
            || (problem.fields.len() == 1 && normal.cross(&along).norm() < SAME_DIRECTION)
    };
    meeting.iter().all(|own| own.tip.direction().cross(&along).norm() < SAME_DIRECTION)
        && faces.iter().filter(|&&face| is_feature(mesh, face)).all(fits)
}

/// The needles that are joined to an edge through other needles.
fn tube(mesh: &HpSolid, own: &Singularity) -> Vec<CellId> {
    let mut seen: FxHashSet<_> = own.at.cells.iter().copied().collect();
    let (mut open, mut tube) = (own.at.cells.clone(), Vec::new());
    while let Some(cell) = open.pop() {
        if own.tip.is_needle(&mesh.cell_points(cell)) {
            tube.push(cell);
            open.extend(
                mesh.cell_faces(cell)
                    .iter()
                    .filter_map(|&face| mesh.neighbour(cell, face))
                    .filter(|&other| seen.insert(other)),
            );
        }
    }
    tube
}
