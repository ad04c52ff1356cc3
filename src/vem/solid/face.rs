//! The plane element on a face.
//!
//! It is built in affine coordinates in which the face is about a unit square. So all affine images of a face share it,
//! however thin they are, and both cells of a face have the same basis on it.

use std::ops::Range;
use std::sync::Arc;

use nalgebra::{DMatrix, DMatrixView};
use polymode_meshes::solid::Point3;
use polymode_meshes::{Point, geometry};

use crate::vem::element::{Element, LocalProjectors, Operator, ScaledCell, Trace, count_below};
use crate::vem::quadrature::lobatto;

/// Distances within this share of each other tie, so that round-off does not choose the chart of a symmetric face.
const TIE: f64 = 1e-9;
/// In the chart, a vertex this near to the line through its neighbours is no corner.
const STRAIGHT: f64 = 1e-12;

/// The coordinates (s, t) of x = origin + s·axes₀ + t·axes₁.
#[derive(Clone, Copy)]
pub(super) struct Chart {
    origin: Point3,
    axes: [Point3; 2],
    /// The gradients of s and t.
    duals: [Point3; 2],
    jacobian: f64,
}

/// The element in a chart.
pub(super) struct FaceClass {
    /// The places, among the face's vertices, of the chart's origin and of the ends of its axes.
    anchors: [usize; 3],
    pub plane: LocalProjectors,
    /// A row for each unknown, and a column for each node of each edge: the derivative of u along the edge less that
    /// of its projected gradient, times the root of its weight in the chart.
    defects: DMatrix<f64>,
    /// Each edge's vector in the chart, and its columns of `defects`.
    edges: Vec<(Point, Range<usize>)>,
    /// The boundary nodes, in the chart.
    nodes: Vec<Point>,
    corners: Vec<Point>,
}

/// A face of one cell.
pub(super) struct Face {
    pub class: Arc<FaceClass>,
    pub chart: Chart,
    pub area: f64,
    /// Out of the cell.
    pub normal: Point3,
    /// The place of each of the face's unknowns among the cell's.
    pub unknowns: Vec<usize>,
}

impl Chart {
    /// Three vertices that span about the largest triangle, counter-clockwise round the normal.
    pub fn anchors(points: &[Point3], normal: &Point3) -> [usize; 3] {
        if points.len() == 3 {
            return [0, 1, 2];
        }
        let furthest = |distance: &dyn Fn(&Point3) -> f64| {
            let most = points.iter().map(distance).fold(0.0, f64::max);
            points.iter().position(|point| distance(point) >= (1.0 - TIE) * most).unwrap_or(0)
        };
        let a = furthest(&|point| (point - points[0]).norm_squared());
        let b = furthest(&|point| (point - points[a]).norm_squared());
        let across = normal.cross(&(points[b] - points[a]));
        let origin = furthest(&|point| across.dot(&(point - points[a])).abs());
        if across.dot(&(points[origin] - points[a])) > 0.0 { [origin, a, b] } else { [origin, b, a] }
    }

    /// The face runs counter-clockwise round the `normal`.
    pub fn new([origin, a, b]: [Point3; 3], normal: &Point3) -> Self {
        let axes = [a - origin, b - origin];
        let jacobian = axes[0].cross(&axes[1]).dot(normal);
        Self { origin, axes, duals: [axes[1].cross(normal) / jacobian, normal.cross(&axes[0]) / jacobian], jacobian }
    }

    pub fn coordinates(&self, point: &Point3) -> Point {
        self.duals.map(|dual| dual.dot(&(point - self.origin)))
    }

    fn vector(&self, [s, t]: Point) -> Point3 {
        self.axes[0] * s + self.axes[1] * t
    }

    fn point(&self, at: Point) -> Point3 {
        self.origin + self.vector(at)
    }
}

impl FaceClass {
    /// `None` if the face has no area in double precision.
    pub fn new(
        element: &dyn Element,
        anchors: [usize; 3],
        vertices: Vec<Point>,
        order: usize,
        edge_orders: Vec<usize>,
    ) -> Option<Self> {
        if !vertices.as_flattened().iter().all(|coordinate| coordinate.is_finite()) {
            return None;
        }
        let cell =
            ScaledCell { corners: corners(&vertices, anchors[1]), vertices, bends: Vec::new(), order, edge_orders };
        let plane = element.projectors(&cell)?;
        let (traces, centroid) = (plane.polynomials.traces(), geometry::centroid(&cell.vertices));
        let gradient = [0, 1]
            .map(|axis| plane.image(Operator::Gradient(axis)) * traces.columns(0, count_below(order)).transpose());
        let mut defects = DMatrix::zeros(plane.unknowns(), traces.nrows() + cell.vertices.len());
        let (mut edges, mut nodes) = (Vec::new(), Vec::new());
        for ([from, to], (first, degree)) in geometry::sides(&cell.vertices).zip(plane.polynomials.edges()) {
            let (vector, start) = (geometry::sub(to, from), first + edges.len());
            let (rule, slopes) = (lobatto(degree), Trace::Conforming.differentiation(degree));
            // The distance from the centroid to the edge, times the edge's length.
            let moment = geometry::orient(from, to, centroid).abs();
            for (i, weight) in rule.weights.iter().enumerate() {
                let node = |i: usize| (first + i) % traces.nrows();
                let mut column = defects.column_mut(start + i);
                (0..2).for_each(|axis| column.axpy(-vector[axis], &gradient[axis].column(node(i)), 1.0));
                (0..=degree).for_each(|j| column[node(j)] += slopes[(i, j)]);
                column *= (weight * moment / (order + 1) as f64).sqrt();
            }
            nodes.extend(rule.nodes[..degree].iter().map(|&t| geometry::lerp(from, to, t)));
            edges.push((vector, start..start + degree + 1));
        }
        let corners =
            cell.vertices.iter().zip(&cell.corners).filter_map(|(&vertex, &is)| is.then_some(vertex)).collect();
        Some(Self { anchors, plane, defects, edges, nodes, corners })
    }
}

/// For each vertex, whether it is a corner. The one at `first` is.
fn corners(vertices: &[Point], first: usize) -> Vec<bool> {
    let count = vertices.len();
    let (mut corners, mut last) = (vec![true; count], vertices[first]);
    for place in (1..count).map(|step| (first + step) % count) {
        corners[place] = geometry::segment_distance(vertices[place], last, vertices[(place + 1) % count]) > STRAIGHT;
        if corners[place] {
            last = vertices[place];
        }
    }
    corners
}

impl Face {
    /// The vertices run counter-clockwise round the `normal`, which `is_outward` or not.
    pub fn new(
        class: Arc<FaceClass>,
        vertex: impl Fn(usize) -> Point3,
        normal: Point3,
        is_outward: bool,
        unknowns: Vec<usize>,
    ) -> Self {
        let chart = Chart::new(class.anchors.map(vertex), &normal);
        let area = chart.jacobian * class.plane.polynomials.rule.area;
        Self { class, chart, area, normal: if is_outward { normal } else { -normal }, unknowns }
    }

    pub fn origin(&self) -> Point3 {
        self.chart.origin
    }

    /// The points of its quadrature rule, which is exact to twice its order.
    pub fn points(&self) -> impl Iterator<Item = Point3> {
        let rule = &self.class.plane.polynomials.rule;
        rule.x.iter().zip(&rule.y).map(|(&s, &t)| self.chart.point([s, t]))
    }

    /// Where its first unknowns are values.
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = Point3> {
        self.class.nodes.iter().map(|&node| self.chart.point(node))
    }

    /// How far a point of the face's plane lies outside it, in the chart. It is negative inside.
    pub fn outside(&self, point: &Point3) -> f64 {
        let at = self.chart.coordinates(point);
        let beyond = |[from, to]: [Point; 2]| -geometry::orient(from, to, at) / geometry::distance(from, to);
        geometry::sides(&self.class.corners).map(beyond).fold(f64::NEG_INFINITY, f64::max)
    }

    /// The face's polynomials (columns) at some points of its plane (rows).
    pub fn tabulate(&self, points: impl Iterator<Item = Point3>) -> DMatrix<f64> {
        let polynomials = &self.class.plane.polynomials;
        let (s, t): (Vec<_>, Vec<_>) = points.map(|point| <(f64, f64)>::from(self.chart.coordinates(&point))).unzip();
        let mut values = DMatrix::zeros(s.len(), polynomials.len());
        polynomials.basis.evaluate(&s, &t, values.as_mut_slice());
        values
    }

    /// The L² projection: a row for each unknown, and a column for each of the face's polynomials.
    pub fn projection(&self) -> DMatrixView<'_, f64> {
        self.class.plane.image(Operator::Value)
    }

    /// The projections of some functions of the cell (columns) at the face's points, times the roots of the weights.
    pub fn values(&self, functions: &DMatrix<f64>) -> DMatrix<f64> {
        let polynomials = &self.class.plane.polynomials;
        polynomials.inside(polynomials.len()) * self.projection().tr_mul(&functions.select_rows(&self.unknowns))
    }

    /// The matrix R with ‖Rᵀu‖² = ‖Gu‖² + Σ d_e ‖∂ₜu − t·Gu‖²_e / (k + 1), where G projects the face's gradient, and
    /// d_e is the distance of an edge from the centroid. That is the face's energy, whatever its aspect ratio.
    pub fn energy_root(&self) -> DMatrix<f64> {
        let FaceClass { plane, defects, edges, .. } = &*self.class;
        let [along_s, along_t] = [0, 1].map(|axis| plane.image(Operator::Gradient(axis)));
        let count = along_s.ncols();
        let mut root = DMatrix::zeros(plane.unknowns(), 2 * count + defects.ncols());
        let first = self.chart.axes[0].normalize();
        for (axis, tangent) in [first, self.normal.cross(&first)].iter().enumerate() {
            let [s, t] = self.chart.duals.map(|dual| self.area.sqrt() * dual.dot(tangent));
            root.columns_mut(axis * count, count)
                .zip_zip_apply(&along_s, &along_t, |entry, a, b| *entry = s * a + t * b);
        }
        for (vector, columns) in edges {
            let factor = self.chart.jacobian.sqrt() / self.chart.vector(*vector).norm();
            let mut target = root.columns_mut(2 * count + columns.start, columns.len());
            target.zip_apply(&defects.columns_range(columns.clone()), |entry, defect| *entry = factor * defect);
        }
        root
    }
}
