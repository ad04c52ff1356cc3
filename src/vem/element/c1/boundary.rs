//! A function of the C¹ element on the edges of its cell, where it is a known polynomial.

use std::sync::OnceLock;

use nalgebra::DMatrix;
use polymode_meshes::Point;
use polymode_pencils::dense::{Product, product};

use crate::vem::element::cell::ScaledCell;
use crate::vem::element::polynomials::Polynomials;
use crate::vem::element::trace::Trace;
use crate::vem::quadrature::{MOST_POINTS, lobatto};

/// The index of the value among a vertex's unknowns.
pub(super) const VALUE: usize = 2;

/// Each matrix has a row for each unknown.
pub(super) struct BoundaryValues {
    /// The value, and the two derivatives, at the Gauss nodes of the edges.
    pub at_nodes: [DMatrix<f64>; 3],
    /// The unknowns of each polynomial.
    pub polynomial_unknowns: DMatrix<f64>,
    /// The first unknown of each vertex.
    pub vertices: Vec<usize>,
}

impl BoundaryValues {
    pub fn new(polynomials: &Polynomials, cell: &ScaledCell, moments: usize) -> Self {
        let functionals = functionals(cell, polynomials.spacing());
        let outer = functionals.len();
        let nodes = polynomials.traces().nrows();
        let mut at_nodes = [(); 3].map(|()| DMatrix::zeros(outer + moments, nodes));
        let mut vertices = Vec::new();
        let mut here = 0;
        for ((first_node, order), edge) in polynomials.edges().zip(cell.edges()) {
            let [normals, values] = Trace::C1.edge_unknowns(order);
            let next = (here + 3 + normals + values) % outer;
            let [hermite, hermite_slopes] = hermite(order);
            let lagrange = Trace::Conforming.interpolation(order);
            for (point, &t) in Trace::C1.rule(order).nodes.iter().enumerate() {
                let [tx, ty] = edge.tangent(t);
                let mut add = |unknown: usize, value: f64, along: f64, across: f64| {
                    let parts = [value, along * tx + across * ty, along * ty - across * tx];
                    for (matrix, part) in at_nodes.iter_mut().zip(parts) {
                        matrix[(unknown, first_node + point)] += part;
                    }
                };
                let hermite_at = |row: usize| [hermite[(row, point)], hermite_slopes[(row, point)] / edge.speed(t)];
                let unit = polynomials.spacing().recip();
                for (end, vertex) in [here, next].into_iter().enumerate() {
                    // The Hermite functions for the value at this end, and for the tangential derivative there.
                    let [[value, slope], [tangential, tangential_slope]] = [end, 2 + end].map(hermite_at);
                    let across = unit * lagrange[(end * order, point)];
                    add(vertex + VALUE, value, slope, 0.0);
                    let [ex, ey] = edge.tangent(end as f64);
                    for (axis, (tangent, normal)) in [(ex, ey), (ey, -ex)].into_iter().enumerate() {
                        let factor = unit * edge.speed(end as f64) * tangent;
                        add(vertex + axis, factor * tangential, factor * tangential_slope, normal * across);
                    }
                }
                (0..normals).for_each(|i| add(here + 3 + i, 0.0, 0.0, unit * lagrange[(1 + i, point)]));
                (0..values).for_each(|i| add(here + 3 + normals + i, hermite_at(4 + i)[0], hermite_at(4 + i)[1], 0.0));
            }
            vertices.push(std::mem::replace(&mut here, next));
        }

        let [x, y] = [0, 1].map(|axis| functionals.iter().map(|(point, _)| point[axis]).collect::<Vec<_>>());
        let mut values = DMatrix::zeros(outer, polynomials.len());
        polynomials.basis.evaluate(&x, &y, values.as_mut_slice());
        let width = polynomials.derivatives().ncols() / 2;
        let slopes = [0, 1].map(|axis| {
            product(values.columns(0, width), polynomials.derivatives().columns(axis * width, width), Product::ABt)
        });
        let polynomial_unknowns =
            DMatrix::from_fn(outer + moments, polynomials.len(), |row, column| match functionals.get(row) {
                Some((_, [a, b, c])) => {
                    a * values[(row, column)] + b * slopes[0][(row, column)] + c * slopes[1][(row, column)]
                }
                None => f64::from(row - outer == column),
            });
        Self { at_nodes, polynomial_unknowns, vertices }
    }
}

/// For each unknown on the boundary: its point, and [a, b, c] such that the unknown is a·u + b·∂ₓu + c·∂ᵧu there.
pub(crate) fn functionals(cell: &ScaledCell, spacing: f64) -> Vec<(Point, [f64; 3])> {
    let mut all = Vec::new();
    for (&order, edge) in cell.edge_orders.iter().zip(cell.edges()) {
        let normal_slope = |t: f64| [0.0, spacing * edge.tangent(t)[1], -spacing * edge.tangent(t)[0]];
        all.extend(
            [[0.0, spacing, 0.0], [0.0, 0.0, spacing], [1.0, 0.0, 0.0]].map(|factors| (edge.point(0.0), factors)),
        );
        all.extend(lobatto(order).nodes[1..order].iter().map(|&t| (edge.point(t), normal_slope(t))));
        all.extend(value_nodes(order).map(|t| (edge.point(t), [1.0, 0.0, 0.0])));
    }
    all
}

/// The Lobatto points without the two at each end, which the vertex's value and slope replace.
fn value_nodes(order: usize) -> impl Iterator<Item = f64> {
    lobatto(order + 1).nodes[2..].iter().copied().take(Trace::C1.edge_unknowns(order)[1])
}

/// An edge's shape functions and their slopes at its Gauss nodes (columns). The rows are for the values at the two
/// ends, the slopes there, and the values inside.
fn hermite(order: usize) -> &'static [DMatrix<f64>; 2] {
    static TABLES: [OnceLock<[DMatrix<f64>; 2]>; MOST_POINTS] = [const { OnceLock::new() }; MOST_POINTS];
    TABLES[order].get_or_init(|| {
        // The value and the slope of a Chebyshev polynomial on [0, 1].
        let chebyshev = |degree: usize, t: f64| {
            let x = 2.0 * t - 1.0;
            let step =
                |([a, da], [b, db]): ([f64; 2], [f64; 2]), _| ([b, db], [2.0 * x * b - a, 4.0 * b + 2.0 * x * db - da]);
            (0..degree).fold(([1.0, 0.0], [x, 2.0]), step).0
        };
        // Where each condition holds, and on which derivative.
        let data: Vec<_> =
            [(0.0, 0), (1.0, 0), (0.0, 1), (1.0, 1)].into_iter().chain(value_nodes(order).map(|t| (t, 0))).collect();
        let matrix = DMatrix::from_fn(data.len(), data.len(), |degree, i| chebyshev(degree, data[i].0)[data[i].1]);
        let inverse = matrix.try_inverse().expect("Hermite interpolation is unique");
        let nodes = &Trace::C1.rule(order).nodes;
        [0, 1].map(|part| {
            &inverse * DMatrix::from_fn(data.len(), nodes.len(), |degree, point| chebyshev(degree, nodes[point])[part])
        })
    })
}
