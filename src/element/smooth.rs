//! The C¹ virtual element of order k ≥ 2 (Brezzi and Marini; Boffi, Gardini and Gastaldi, §6.4).
//!
//! A vertex has the gradient and the value. An edge has k − 2 normal slopes and k − 3 values. A cell has the
//! moments up to degree k − 4. Slopes are multiplied by the cell's [`Polynomials::spacing`].

use std::sync::OnceLock;

use nalgebra::{DMatrix, DMatrixView, DVector};
use polymode_meshes::geometry;
use polymode_pencils::dense::{Product, product, solve_positive};

use super::quadrature::{MOST_POINTS, lobatto};
use super::{Element, Images, Outline, Polynomials, Shape, Trace, count_below, degree_range, stabilization};
use crate::study::{MassStabilization, Stabilization};

/// The place of the value among a vertex's unknowns.
const VALUE: usize = 2;

pub(crate) struct Smooth {
    pub stabilization: Stabilization,
    pub mass_stabilization: MassStabilization,
}

impl Element for Smooth {
    fn trace(&self) -> Trace {
        Trace::Smooth
    }

    fn cell_unknowns(&self, order: usize) -> usize {
        count_below(order.saturating_sub(2))
    }

    fn shape(&self, outline: &Outline) -> Option<Shape> {
        let (polynomials, fluxes) = Polynomials::new(outline, Trace::Smooth, outline.order + 1);
        let (order, moments) = (outline.order, self.cell_unknowns(outline.order));
        let Boundary { at_nodes: [on_edges, slopes @ ..], samples, vertices } =
            Boundary::new(&polynomials, outline, moments);
        let (unknowns, width) = (samples.nrows(), fluxes.ncols() / 2);
        // The first `count` moments of a derivative, from a function's trace and its lower moments.
        let by_parts = |trace: &DMatrix<f64>, inside: DMatrixView<f64>, axis: usize, count: usize| {
            let derivatives = polynomials.derivatives.view((0, axis * width), (count, inside.ncols()));
            product(trace.as_view(), fluxes.columns(axis * width, count), Product::AB)
                - product(inside, derivatives, Product::ABt)
        };
        let known = DMatrix::identity(moments, moments).insert_rows(0, unknowns - moments, 0.0);
        let low = [0, 1].map(|axis| by_parts(&on_edges, known.as_view(), axis, count_below(order - 1).max(1)));
        let hessian = AXES.map(|[a, b]| by_parts(&slopes[a], low[a].as_view(), b, count_below(order)));

        let mut elliptic = project(&polynomials, &hessian, &low)?;
        if moments > 0 {
            elliptic.set_column(0, &known.column(0));
        } else {
            let mut mean = DVector::zeros(unknowns);
            vertices.iter().for_each(|&first| mean[first + VALUE] = 1.0 / vertices.len() as f64);
            let constant = &mean - &elliptic * samples.tr_mul(&mean);
            elliptic.set_column(0, &constant);
        }
        let missed = |projection: &DMatrix<f64>| {
            DMatrix::identity(unknowns, unknowns) - product(projection.as_view(), samples.as_view(), Product::ABt)
        };
        // The two slopes of a vertex, and the moments of a degree, share a weight, so that no direction is preferred.
        let degrees = (0..order.saturating_sub(2)).map(|degree| degree_range(unknowns - moments, degree));
        let alike: Vec<_> = vertices.iter().map(|&first| first..first + VALUE).chain(degrees).collect();
        let consistent = side_by_side(&[hessian[0].clone(), &hessian[1] * 2_f64.sqrt(), hessian[2].clone()]);
        let unit = 1.0 / (polynomials.rule.area * polynomials.diameter.powi(2));
        let remainder = stabilization::weighted(missed(&elliptic), self.stabilization, &consistent, &alike, unit);

        let mut value = elliptic;
        value.columns_mut(0, moments).copy_from(&known);
        let gradient = side_by_side(&[0, 1].map(|axis| by_parts(&on_edges, value.columns(0, width), axis, width)));
        let mass_remainder = stabilization::diagonal_mass(self.mass_stabilization, &polynomials)
            .map(|(recipe, unit)| stabilization::weighted(missed(&value), recipe, &value, &alike, unit));
        let hessian = Some(side_by_side(&hessian));
        let planes = planes(&polynomials, outline, moments);
        Some(Shape {
            planes,
            ..Shape::new(polynomials, Images { hessian, mass_remainder, ..Images::new(value, gradient, remainder) })
        })
    }
}

/// The axes of the three second derivatives.
const AXES: [[usize; 2]; 3] = [[0, 0], [0, 1], [1, 1]];

/// The polynomial, less its mean, whose Hessian is nearest to the projected one, and that has the same mean gradient.
fn project(
    polynomials: &Polynomials,
    hessian: &[DMatrix<f64>; 3],
    gradient: &[DMatrix<f64>; 2],
) -> Option<DMatrix<f64>> {
    let (first, curved) = (&polynomials.derivatives, polynomials.len() - 3);
    let (width, count, unknowns) = (first.ncols() / 2, hessian[0].ncols(), hessian[0].nrows());
    let (mut gram, mut solution) = (DMatrix::zeros(curved, curved), DMatrix::zeros(curved, unknowns));
    for ([a, b], part) in AXES.into_iter().zip(hessian) {
        let second = product(
            first.view((3, a * width), (curved, width)),
            first.view((0, b * width), (width, count)),
            Product::AB,
        );
        let weighted = &second * if a == b { 1.0 } else { 2.0 };
        gram += product(weighted.as_view(), second.as_view(), Product::ABt);
        solution += product(weighted.as_view(), part.as_view(), Product::ABt);
    }
    solve_positive(gram.as_view_mut(), solution.as_view_mut()).then_some(())?;
    let mut elliptic = solution.transpose().insert_columns(0, 3, 0.0);
    let means = first.select_columns(&[0, width]);
    let lacking = side_by_side(&gradient.each_ref().map(|axis| axis.columns(0, 1).into_owned())) - &elliptic * &means;
    elliptic.columns_mut(1, 2).copy_from(&(lacking * means.fixed_view::<2, 2>(1, 0).try_inverse()?));
    Some(elliptic)
}

fn planes(polynomials: &Polynomials, outline: &Outline, moments: usize) -> Vec<[f64; 3]> {
    let (rule, inside) = (&polynomials.rule, polynomials.inside(moments));
    let outer =
        functionals(outline, polynomials.spacing()).into_iter().map(|([x, y], [a, b, c])| [a, a * x + b, a * y + c]);
    let mean = |moment: usize, of: &[f64]| {
        (0..rule.len()).map(|point| inside[(point, moment)] * rule.root_weights[point] * of[point]).sum()
    };
    outer
        .chain((0..moments).map(|moment| [f64::from(moment == 0), mean(moment, &rule.x), mean(moment, &rule.y)]))
        .collect()
}

fn side_by_side(parts: &[DMatrix<f64>]) -> DMatrix<f64> {
    let entries: Vec<_> = parts.iter().flatten().copied().collect();
    DMatrix::from_vec(parts[0].nrows(), entries.len() / parts[0].nrows(), entries)
}

/// Each matrix has a row for each unknown.
struct Boundary {
    /// The value, and the two derivatives, at the Gauss nodes of the edges.
    at_nodes: [DMatrix<f64>; 3],
    /// The unknowns of each polynomial.
    samples: DMatrix<f64>,
    /// The first unknown of each vertex.
    vertices: Vec<usize>,
}

impl Boundary {
    fn new(polynomials: &Polynomials, outline: &Outline, moments: usize) -> Self {
        let functionals = functionals(outline, polynomials.spacing());
        let (outer, nodes) = (functionals.len(), polynomials.traces().nrows());
        let mut at_nodes = [(); 3].map(|()| DMatrix::zeros(outer + moments, nodes));
        let (mut vertices, mut here) = (Vec::new(), 0);
        for ((first_node, order), [from, to]) in polynomials.edges().zip(geometry::sides(&outline.vertices)) {
            let ([normals, values], length) = (Trace::Smooth.edge_unknowns(order), geometry::distance(from, to));
            let (next, [tx, ty]) = ((here + 3 + normals + values) % outer, geometry::sub(to, from).map(|x| x / length));
            let ([hermite, hermite_slopes], lagrange) = (hermite(order), Trace::Continuous.interpolation(order));
            for point in 0..hermite.ncols() {
                let mut add = |unknown: usize, value: f64, along: f64, across: f64| {
                    let parts = [value, along * tx + across * ty, along * ty - across * tx];
                    at_nodes
                        .iter_mut()
                        .zip(parts)
                        .for_each(|(matrix, part)| matrix[(unknown, first_node + point)] += part);
                };
                let shape = |row: usize| [hermite[(row, point)], hermite_slopes[(row, point)] / length];
                let unit = polynomials.spacing().recip();
                for (end, vertex) in [here, next].into_iter().enumerate() {
                    let ([value, slope], [lever, lever_slope], across) =
                        (shape(end), shape(2 + end), unit * lagrange[(end * order, point)]);
                    add(vertex + VALUE, value, slope, 0.0);
                    for (axis, (tangent, normal)) in [(tx, ty), (ty, -tx)].into_iter().enumerate() {
                        let factor = unit * length * tangent;
                        add(vertex + axis, factor * lever, factor * lever_slope, normal * across);
                    }
                }
                (0..normals).for_each(|i| add(here + 3 + i, 0.0, 0.0, unit * lagrange[(1 + i, point)]));
                (0..values).for_each(|i| add(here + 3 + normals + i, shape(4 + i)[0], shape(4 + i)[1], 0.0));
            }
            vertices.push(std::mem::replace(&mut here, next));
        }

        let [x, y] = [0, 1].map(|axis| functionals.iter().map(|(point, _)| point[axis]).collect::<Vec<_>>());
        let mut values = DMatrix::zeros(outer, polynomials.len());
        polynomials.basis.evaluate(&x, &y, values.as_mut_slice());
        let width = polynomials.derivatives.ncols() / 2;
        let slopes = [0, 1].map(|axis| {
            product(values.columns(0, width), polynomials.derivatives.columns(axis * width, width), Product::ABt)
        });
        let samples = DMatrix::from_fn(outer + moments, polynomials.len(), |row, column| match functionals.get(row) {
            Some((_, [a, b, c])) => {
                a * values[(row, column)] + b * slopes[0][(row, column)] + c * slopes[1][(row, column)]
            }
            None => f64::from(row - outer == column),
        });
        Self { at_nodes, samples, vertices }
    }
}

/// For each unknown on the boundary: its point, and its shares of the value and the two derivatives there.
pub(super) fn functionals(outline: &Outline, spacing: f64) -> Vec<(geometry::Point, [f64; 3])> {
    let mut all = Vec::new();
    for (&order, [from, to]) in outline.edge_orders.iter().zip(geometry::sides(&outline.vertices)) {
        let [tx, ty] = geometry::sub(to, from).map(|x| spacing * x / geometry::distance(from, to));
        all.extend([[0.0, spacing, 0.0], [0.0, 0.0, spacing], [1.0, 0.0, 0.0]].map(|shares| (from, shares)));
        all.extend(
            lobatto(order).nodes[1..order].iter().map(|&share| (geometry::lerp(from, to, share), [0.0, ty, -tx])),
        );
        all.extend(value_nodes(order).map(|share| (geometry::lerp(from, to, share), [1.0, 0.0, 0.0])));
    }
    all
}

/// The Lobatto points, but for the two at each end, for which the vertex's value and slope stand.
fn value_nodes(order: usize) -> impl Iterator<Item = f64> {
    lobatto(order + 1).nodes[2..].iter().copied().take(Trace::Smooth.edge_unknowns(order)[1])
}

/// An edge's shape functions and their slopes at its Gauss nodes (columns). The rows are for the values at the two
/// ends, the slopes there, and the values inside.
fn hermite(order: usize) -> &'static [DMatrix<f64>; 2] {
    static TABLES: [OnceLock<[DMatrix<f64>; 2]>; MOST_POINTS] = [const { OnceLock::new() }; MOST_POINTS];
    TABLES[order].get_or_init(|| {
        let chebyshev = |degree: usize, share: f64| {
            let x = 2.0 * share - 1.0;
            let step =
                |([a, da], [b, db]): ([f64; 2], [f64; 2]), _| ([b, db], [2.0 * x * b - a, 4.0 * b + 2.0 * x * db - da]);
            (0..degree).fold(([1.0, 0.0], [x, 2.0]), step).0
        };
        let data: Vec<_> = [(0.0, 0), (1.0, 0), (0.0, 1), (1.0, 1)]
            .into_iter()
            .chain(value_nodes(order).map(|share| (share, 0)))
            .collect();
        let matrix = DMatrix::from_fn(data.len(), data.len(), |degree, i| chebyshev(degree, data[i].0)[data[i].1]);
        let (inverse, nodes) =
            (matrix.try_inverse().expect("Hermite interpolation is unique"), &Trace::Smooth.rule(order).nodes);
        [0, 1].map(|part| {
            &inverse * DMatrix::from_fn(data.len(), nodes.len(), |degree, point| chebyshev(degree, nodes[point])[part])
        })
    })
}
