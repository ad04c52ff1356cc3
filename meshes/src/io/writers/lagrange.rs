//! A curved mesh of triangles and quadrilaterals as Lagrange elements, with their nodes in Gmsh's order.

use crate::connect::push_vertex;
use crate::curve::{Curve, Segment};
use crate::geometry::{self, Point, add, scale};
use crate::{CellList, EdgeId, Mesh, VertexId};

/// The highest order that Gmsh has.
const MAX_ORDER: usize = 10;
/// Sides within this share of the mesh's size of their curves count as exact.
const EXACT: f64 = 1e-13;

pub struct LagrangeMesh<'a> {
    mesh: &'a Mesh,
    pub order: usize,
    /// The vertices, the inner nodes of each edge, and those of each cell.
    pub points: Vec<Point>,
    pub cells: CellList,
}

/// The least order that holds the curves. If there is none, the highest, and how far its sides are from them.
pub fn order_for(mesh: &Mesh) -> (usize, Option<f64>) {
    let distance = |order: usize, edge: EdgeId| {
        let side = mesh.segment_from(mesh.edge_vertices(edge)[0], edge);
        let nodes: Vec<Point> = (0..=order).map(|i| side.offset(i as f64 / order as f64)).collect();
        let through = Curve::through(&nodes);
        // The error of interpolation is largest in the first and the last interval, and is measured across the curve.
        let across =
            |t: f64| geometry::cross(side.tangent(t), geometry::sub(through.point(2.0 * t - 1.0), side.offset(t)));
        [0.3 / order as f64, 1.0 - 0.3 / order as f64].map(across).into_iter().fold(0.0, |most, x| x.abs().max(most))
    };
    let distances = |order: usize| mesh.bends().iter().map(move |&(edge, _)| distance(order, edge));
    let allowed = EXACT * geometry::extent(&mesh.bounds());
    match (1..=MAX_ORDER).find(|&order| distances(order).all(|own| own <= allowed)) {
        Some(order) => (order, None),
        None => (MAX_ORDER, Some(distances(MAX_ORDER).fold(0.0, f64::max))),
    }
}

impl<'a> LagrangeMesh<'a> {
    pub fn new(mesh: &'a Mesh) -> Self {
        let order = order_for(mesh).0;
        let mut all = Self { mesh, order, points: mesh.points().to_vec(), cells: CellList::new() };
        for edge in mesh.edges() {
            all.points.extend((1..order).map(|i| mesh.edge_segment(edge).point(i as f64 / order as f64)));
        }
        let inside = [3, 4].map(|corners| lattice(corners, order).split_off(corners * order));
        for cell in mesh.cells() {
            let mut nodes = mesh.cell_vertices(cell).to_vec();
            for (&vertex, &edge) in mesh.cell_vertices(cell).iter().zip(mesh.cell_edges(cell)) {
                let inner = all.inner_nodes(edge);
                if mesh.edge_vertices(edge)[0] == vertex { nodes.extend(inner) } else { nodes.extend(inner.rev()) }
            }
            let sides = mesh.cell_segments_at(cell, |vertex| mesh.point(vertex));
            let place = |node: &[usize; 2]| blend(&sides, node.map(|steps| steps as f64 / order as f64));
            nodes.extend(inside[sides.len() - 3].iter().map(|node| push_vertex(&mut all.points, place(node))));
            all.cells.push(nodes);
        }
        all
    }

    /// Its ends, and then the nodes between them.
    pub fn edge_nodes(&self, edge: EdgeId) -> Vec<VertexId> {
        self.mesh.edge_vertices(edge).into_iter().chain(self.inner_nodes(edge)).collect()
    }

    fn inner_nodes(&self, edge: EdgeId) -> impl DoubleEndedIterator<Item = VertexId> + use<> {
        let first = self.mesh.vertex_count() + edge.index() * (self.order - 1);
        (first..first + self.order - 1).map(VertexId::new)
    }
}

/// The nodes of the reference element, times its order: the corners, the sides, and then the rest as a smaller element.
fn lattice(corners: usize, order: usize) -> Vec<[usize; 2]> {
    if order == 0 {
        return vec![[0, 0]];
    }
    let ends: &[[usize; 2]] = if corners == 3 { &[[0, 0], [1, 0], [0, 1]] } else { &[[0, 0], [1, 0], [1, 1], [0, 1]] };
    let along = |[a, b]: [[usize; 2]; 2]| (1..order).map(move |i| [0, 1].map(|k| (order - i) * a[k] + i * b[k]));
    let smaller = order.checked_sub(if corners == 3 { 3 } else { 2 }).map(|order| lattice(corners, order));
    let inside = smaller.into_iter().flatten().map(|node| node.map(|steps| steps + 1));
    ends.iter().map(|end| end.map(|x| order * x)).chain(geometry::sides(ends).flat_map(along)).chain(inside).collect()
}

/// Transfinite interpolation of the sides at an inner point of the reference element: Gordon and Hall's on a
/// quadrilateral, and Szabó and Babuška's on a triangle.
fn blend(sides: &[Segment], [s, t]: [f64; 2]) -> Point {
    let sag = |side: &Segment, at: f64| side.bend.as_ref().map_or([0.0; 2], |bend| bend.sag(at));
    let term = |i: usize| {
        let (of_corner, at, of_sag) = if sides.len() == 3 {
            let [own, next] = [i, (i + 1) % 3].map(|k| [1.0 - s - t, s, t][k]);
            let at = 0.5 * (1.0 + next - own);
            (own, at, own * next / (at * (1.0 - at)))
        } else {
            let (at, depth) = [(s, t), (t, 1.0 - s), (1.0 - s, 1.0 - t), (1.0 - t, s)][i];
            ((1.0 - at) * (1.0 - depth), at, 1.0 - depth)
        };
        add(scale(sides[i].from, of_corner), scale(sag(&sides[i], at), of_sag))
    };
    (0..sides.len()).map(term).fold([0.0; 2], add)
}
