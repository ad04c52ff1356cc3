//! What every element must satisfy, at every order and on awkward cells.

use nalgebra::{DMatrix, DVector};
use polymode_meshes::{Point, geometry};

use super::{Operator, Outline, Shape, choose};
use crate::Study;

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

const ELEMENTS: [&str; 6] = [
    "consistency = 'elliptic', mass_stabilization = 'diagonal'",
    "stabilization = 'mean', mass_stabilization = 'boundary'",
    "stabilization = 'identity'",
    "element = 'nonconforming', consistency = 'elliptic', mass_stabilization = 'boundary'",
    "element = 'mixed'",
    "element = 'stabilization-free'",
];

/// Above order 1, the first edge has a neighbour of higher order.
fn outline(vertices: Vec<Point>, order: usize) -> Outline {
    let count = vertices.len();
    let is_corner = |i: usize| {
        !geometry::is_straight(vertices[geometry::before(i, count)], vertices[i], vertices[geometry::after(i, count)])
    };
    let edge_orders = (0..count).map(|edge| order + usize::from(edge == 0 && order > 1)).collect();
    Outline { corners: (0..count).map(is_corner).collect(), vertices, order, edge_orders }
}

fn shape(method: &str, outline: &Outline) -> Shape {
    let study = Study::parse(&format!("domain.shape = 'square'\nmethod = {{ {method} }}"), "suite", &[]).unwrap();
    choose(&study.method).shape(outline).unwrap()
}

fn cases() -> impl Iterator<Item = (&'static str, Outline)> {
    let outlines = polygons().into_iter().flat_map(|polygon| ORDERS.map(|order| outline(polygon.clone(), order)));
    let all = outlines.flat_map(|outline| ELEMENTS.map(|method| (method, outline.clone())));
    all.filter(|(method, outline)| outline.order == 1 || !method.contains("free"))
}

fn weighted(shape: &Shape, function: impl Fn(Point) -> f64) -> DVector<f64> {
    let rule = &shape.polynomials.rule;
    DVector::from_fn(rule.len(), |q, _| rule.root_weights[q] * function([rule.x[q], rule.y[q]]))
}

fn unknowns_of(outline: &Outline, shape: &Shape, function: impl Fn(Point) -> f64) -> DVector<f64> {
    let mut unknowns = Vec::new();
    for ([from, to], &order) in geometry::sides(&outline.vertices).zip(&outline.edge_orders) {
        let trace = shape.polynomials.trace;
        unknowns.extend(
            trace.rule(order).nodes[..trace.nodes(order)]
                .iter()
                .map(|&share| function(geometry::lerp(from, to, share))),
        );
    }
    let moments = shape.polynomials.inside(shape.unknowns() - unknowns.len()).tr_mul(&weighted(shape, function));
    unknowns.extend(moments.iter());
    unknowns.into()
}

fn laplacian(shape: &Shape) -> DMatrix<f64> {
    let operators = [Operator::Slope(0), Operator::Slope(1), Operator::Remainder];
    let parts = operators.map(|operator| shape.image(operator) * shape.image(operator).transpose());
    parts.into_iter().sum::<DMatrix<f64>>() * shape.polynomials.rule.area
}

/// Ascending.
fn spectrum(matrix: DMatrix<f64>) -> Vec<f64> {
    matrix.singular_values().iter().rev().copied().collect()
}

#[test]
fn polynomials_are_reproduced() {
    for (method, outline) in cases() {
        let (shape, ridge) = (shape(method, &outline), |[x, y]: Point| 0.3 + 0.7 * x - 0.4 * y);
        let miss = |operator, degree: i32, exact: &dyn Fn(Point) -> f64| {
            let image = shape.image(operator).tr_mul(&unknowns_of(&outline, &shape, |point| ridge(point).powi(degree)));
            match (image.len(), operator.is_polynomial()) {
                (0, _) | (_, false) => image.norm(),
                (count, true) => (shape.polynomials.inside(count) * image - weighted(&shape, exact)).norm(),
            }
        };
        // The mixed element's values have one degree less.
        let (order, lower) = (outline.order as i32, outline.order as i32 - i32::from(method.contains("mixed")));
        let mut misses = vec![miss(Operator::Value, lower, &|point| ridge(point).powi(lower))];
        misses.extend([miss(Operator::Remainder, order, &|_| 0.0), miss(Operator::MassRemainder, lower, &|_| 0.0)]);
        for (axis, factor) in [0.7, -0.4].into_iter().enumerate() {
            let slope = |point| f64::from(order) * factor * ridge(point).powi(order - 1);
            misses.extend(
                [Operator::Slope(axis), Operator::EllipticSlope(axis)].map(|operator| miss(operator, order, &slope)),
            );
        }
        assert!(
            misses.iter().all(|&miss| miss < 1e-8),
            "{method}, order {order} on {:?}: {misses:?}",
            outline.vertices
        );
    }
}

#[test]
fn only_constants_have_no_energy() {
    for (method, outline) in cases() {
        let shape = shape(method, &outline);
        // Scaled to a unit diagonal, since the unknowns of a tiny edge may have a tiny energy.
        let stiffness = laplacian(&shape);
        let roots = DMatrix::from_diagonal(&stiffness.diagonal().map(|entry| entry.sqrt().recip()));
        let values = spectrum(&roots * stiffness * &roots);
        let context = format!("{method}, order {} on {:?}: {values:?}", outline.order, outline.vertices);
        assert!(values[0] < 1e-12 && values[1] > 1e-8 && !shape.is_singular, "{context}");
    }
}

#[test]
fn rotation_scaling_and_the_first_vertex_change_nothing() {
    let (sine, cosine) = 0.9_f64.sin_cos();
    for (method, outline) in cases().filter(|(_, outline)| outline.order <= 7) {
        let turn = |&[x, y]: &Point| [0.6 * (cosine * x - sine * y) + 0.2, 0.6 * (sine * x + cosine * y) - 0.3];
        let mut moved = Outline { vertices: outline.vertices.iter().map(turn).collect(), ..outline.clone() };
        moved.vertices.rotate_left(2);
        moved.corners.rotate_left(2);
        moved.edge_orders.rotate_left(2);
        let [before, after] = [&outline, &moved].map(|outline| spectrum(laplacian(&shape(method, outline))));
        for (a, b) in before.iter().zip(&after).skip(1) {
            assert!(
                (a - b).abs() < 1e-6 * a + 1e-10,
                "{method}, order {} on {:?}: {a} and {b}",
                outline.order,
                outline.vertices
            );
        }
    }
}

#[test]
fn symmetric_cells_need_a_higher_projection_than_counting_gives() {
    for (vertices, degree) in [(3, 0), (4, 1), (6, 2), (7, 2), (8, 3), (10, 4)] {
        let corner = |i: i32| (std::f64::consts::TAU * f64::from(i) / f64::from(vertices)).sin_cos();
        let outline = outline((0..vertices).map(corner).map(|(y, x)| [x, y]).collect(), 1);
        assert_eq!(shape("element = 'stabilization-free'", &outline).polynomials.degree, degree + 1, "{vertices}");
        let fixed = |degree| shape(&format!("element = 'stabilization-free', projection_degree = {degree}"), &outline);
        assert!(!fixed(degree).is_singular && (degree == 0 || fixed(degree - 1).is_singular), "{vertices}");
    }
}
