//! What every element must satisfy, at every order and on awkward cells.

use nalgebra::{DMatrix, DVector};
use polymode_meshes::{Point, geometry};

use super::quadrature::lobatto;
use super::{Conforming, Element, Operator, Outline, Shape};
use crate::study::{Consistency, MassStabilization, Stabilization};

const ORDERS: [usize; 6] = [1, 2, 3, 4, 7, 11];

fn polygons() -> Vec<Vec<Point>> {
    vec![
        vec![[0.0, 0.0], [1.0, 0.1], [0.3, 0.8]],
        // A square with hanging nodes, a dart, an L, a tiny edge, and a sliver.
        vec![[0.0, 0.0], [0.25, 0.0], [0.5, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]],
        vec![[0.0, 0.0], [1.0, 0.5], [0.0, 1.0], [0.4, 0.5]],
        vec![[0.0, 0.0], [1.0, 0.0], [1.0, 0.3], [0.3, 0.3], [0.3, 1.0], [0.0, 1.0]],
        vec![[0.0, 0.0], [1.0, 0.0], [1.0, 1.0 - 1e-8], [1.0 - 1e-8, 1.0], [0.0, 0.9]],
        vec![[0.0, 0.0], [1.0, 0.5], [1.0, 0.52], [0.1, 0.06]],
    ]
}

/// The first edge has a neighbour of higher order.
fn outline(vertices: Vec<Point>, order: usize) -> Outline {
    let count = vertices.len();
    let is_corner = |i: usize| {
        !geometry::is_straight(vertices[geometry::before(i, count)], vertices[i], vertices[geometry::after(i, count)])
    };
    let edge_orders = (0..count).map(|edge| order + usize::from(edge == 0)).collect();
    Outline { corners: (0..count).map(is_corner).collect(), vertices, order, edge_orders }
}

fn shape(outline: &Outline, stabilization: Stabilization) -> Shape {
    let (consistency, mass_stabilization) = (Consistency::Elliptic, MassStabilization::Diagonal);
    Conforming { consistency, stabilization, mass_stabilization }.shape(outline).unwrap()
}

fn all_outlines() -> impl Iterator<Item = Outline> {
    polygons().into_iter().flat_map(|polygon| ORDERS.map(|order| outline(polygon.clone(), order)))
}

fn weighted(shape: &Shape, function: impl Fn(Point) -> f64) -> DVector<f64> {
    let rule = &shape.polynomials.rule;
    DVector::from_fn(rule.len(), |q, _| rule.root_weights[q] * function([rule.x[q], rule.y[q]]))
}

fn unknowns_of(outline: &Outline, shape: &Shape, function: impl Fn(Point) -> f64) -> DVector<f64> {
    let mut unknowns = Vec::new();
    for ([from, to], &order) in geometry::sides(&outline.vertices).zip(&outline.edge_orders) {
        unknowns.extend(lobatto(order).nodes[..order].iter().map(|&share| function(geometry::lerp(from, to, share))));
    }
    let moments = shape.polynomials.inside(shape.unknowns() - unknowns.len()).tr_mul(&weighted(shape, function));
    unknowns.extend(moments.iter());
    unknowns.into()
}

/// The eigenvalues of the cell's Laplacian, ascending.
fn spectrum(shape: &Shape) -> Vec<f64> {
    let operators = [Operator::Slope(0), Operator::Slope(1), Operator::Remainder];
    let parts = operators.map(|operator| shape.image(operator) * shape.image(operator).transpose());
    let stiffness = parts.into_iter().sum::<DMatrix<f64>>() * shape.polynomials.rule.area;
    let mut values: Vec<_> = stiffness.singular_values().iter().copied().collect();
    values.sort_by(f64::total_cmp);
    values
}

#[test]
fn polynomials_are_reproduced() {
    for outline in all_outlines() {
        let (shape, order) = (shape(&outline, Stabilization::Diagonal), outline.order as i32);
        let (direction, ridge) = ([0.7, -0.4], |[x, y]: Point| 0.3 + 0.7 * x - 0.4 * y);
        let unknowns = unknowns_of(&outline, &shape, |point| ridge(point).powi(order));
        let miss = |operator, exact: DVector<f64>| {
            let image = shape.image(operator).tr_mul(&unknowns);
            (shape.polynomials.inside(image.len()) * image - exact).norm()
        };
        let mut misses = vec![miss(Operator::Value, weighted(&shape, |point| ridge(point).powi(order)))];
        for (axis, factor) in direction.into_iter().enumerate() {
            let slope = weighted(&shape, |point| f64::from(order) * factor * ridge(point).powi(order - 1));
            misses.extend([miss(Operator::Slope(axis), slope.clone()), miss(Operator::EllipticSlope(axis), slope)]);
        }
        misses.extend(
            [Operator::Remainder, Operator::MassRemainder].map(|rest| shape.image(rest).tr_mul(&unknowns).norm()),
        );
        assert!(misses.iter().all(|&miss| miss < 1e-8), "order {order} on {:?}: {misses:?}", outline.vertices);
    }
}

#[test]
fn only_constants_have_no_energy() {
    for outline in all_outlines() {
        for recipe in [Stabilization::Diagonal, Stabilization::Mean, Stabilization::Identity] {
            let values = spectrum(&shape(&outline, recipe));
            let (order, vertices) = (outline.order, &outline.vertices);
            assert!(values[0] < 1e-13 * values[values.len() - 1], "order {order} on {vertices:?}: {values:?}");
            assert!(values[1] > 1e-4, "order {order} on {vertices:?}: {values:?}");
        }
    }
}

#[test]
fn rotation_scaling_and_the_first_vertex_change_nothing() {
    let (sine, cosine) = 0.9_f64.sin_cos();
    for outline in all_outlines().filter(|outline| outline.order <= 7) {
        let turn = |&[x, y]: &Point| [0.6 * (cosine * x - sine * y) + 0.2, 0.6 * (sine * x + cosine * y) - 0.3];
        let mut moved = Outline {
            vertices: outline.vertices.iter().map(turn).collect(),
            corners: outline.corners.clone(),
            order: outline.order,
            edge_orders: outline.edge_orders.clone(),
        };
        moved.vertices.rotate_left(2);
        moved.corners.rotate_left(2);
        moved.edge_orders.rotate_left(2);
        let [before, after] = [&outline, &moved].map(|outline| spectrum(&shape(outline, Stabilization::Diagonal)));
        for (a, b) in before.iter().zip(&after).skip(1) {
            assert!((a / b - 1.0).abs() < 1e-6, "order {} on {:?}: {a} and {b}", outline.order, outline.vertices);
        }
    }
}
