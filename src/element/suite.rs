//! What every element must satisfy, at every order and on awkward cells.

use nalgebra::{DMatrix, DVector};
use polymode_meshes::{Point, geometry};

use super::{Operator, Outline, Shape, Trace, choose, smooth};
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

const ELEMENTS: [&str; 8] = [
    "consistency = 'elliptic', mass_stabilization = 'diagonal'",
    "stabilization = 'mean', mass_stabilization = 'boundary'",
    "stabilization = 'identity'",
    "element = 'nonconforming', consistency = 'elliptic', mass_stabilization = 'boundary'",
    "element = 'mixed'",
    "element = 'stabilization-free'",
    ACOUSTIC,
    PLATE,
];
const ACOUSTIC: &str = "beta = 1 }\nequation = { kind = 'acoustic'";
const PLATE: &str = "mass_stabilization = 'mean' }\nequation = { kind = 'plate'";

/// Above order 1, the first edge has a neighbour of higher order.
fn outline(vertices: Vec<Point>, order: usize) -> Outline {
    let count = vertices.len();
    let corners = (0..count).map(|i| geometry::is_corner(geometry::around(&vertices, i))).collect();
    let edge_orders = (0..count).map(|edge| order + usize::from(edge == 0 && order > 1)).collect();
    Outline { corners, vertices, order, edge_orders }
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

/// A derivative of (0.3 + 0.7x − 0.4y) to a power, along these axes.
fn ridge(power: i32, axes: &[usize], [x, y]: Point) -> f64 {
    let factor: f64 = (0..).zip(axes).map(|(taken, &axis)| f64::from(power - taken) * [0.7, -0.4][axis]).product();
    factor * (0.3 + 0.7 * x - 0.4 * y).powi((power - axes.len() as i32).max(0))
}

fn unknowns_of(outline: &Outline, shape: &Shape, power: i32) -> DVector<f64> {
    let (trace, mut unknowns) = (shape.polynomials.trace, Vec::new());
    if trace == Trace::Smooth {
        let sample = |(at, [a, b, c]): (Point, [f64; 3])| {
            a * ridge(power, &[], at) + b * ridge(power, &[0], at) + c * ridge(power, &[1], at)
        };
        unknowns.extend(smooth::functionals(outline, shape.polynomials.spacing()).into_iter().map(sample));
    } else {
        for (ends, &order) in geometry::sides(&outline.vertices).zip(&outline.edge_orders) {
            unknowns.extend(trace.points(order, ends).map(|point| ridge(power, &[], point)));
        }
    }
    let inside = shape.polynomials.inside(shape.unknowns() - unknowns.len());
    unknowns.extend(inside.tr_mul(&weighted(shape, |point| ridge(power, &[], point))).iter());
    unknowns.into()
}

fn products(shape: &Shape, trial: Operator, test: Operator) -> DMatrix<f64> {
    shape.image(trial) * shape.image(test).transpose() * shape.polynomials.rule.area
}

/// The cell's Laplacian, or its bending energy, in units of its diameter.
fn energy(shape: &Shape) -> DMatrix<f64> {
    let sum = |operators: &[Operator]| {
        operators.iter().map(|&operator| products(shape, operator, operator)).sum::<DMatrix<f64>>()
    };
    match shape.polynomials.trace {
        Trace::Smooth => {
            (sum(&[0, 1, 1, 2].map(Operator::Curvature)) + sum(&[Operator::Remainder]))
                * shape.polynomials.diameter.powi(2)
        }
        _ => sum(&[Operator::Slope(0), Operator::Slope(1), Operator::Remainder]),
    }
}

/// Scaled to a unit diagonal, since the unknowns of a tiny edge may have a tiny energy.
#[track_caller]
fn assert_kernel(matrix: DMatrix<f64>, dimension: usize, context: String) {
    let roots = DMatrix::from_diagonal(&matrix.diagonal().map(|entry| entry.sqrt().recip()));
    let values = spectrum(&roots * matrix * &roots);
    assert!(values[dimension - 1] < 1e-12 && values[dimension] > 1e-10, "{context}: {values:?}");
}

/// Ascending.
fn spectrum(matrix: DMatrix<f64>) -> Vec<f64> {
    matrix.singular_values().iter().rev().copied().collect()
}

#[test]
fn polynomials_are_reproduced() {
    for (method, outline) in cases() {
        let shape = shape(method, &outline);
        let miss = |(operator, power, axes): (Operator, i32, &[usize])| {
            let image = shape.image(operator).tr_mul(&unknowns_of(&outline, &shape, power));
            let exact = weighted(&shape, |point| ridge(power, axes, point));
            match (image.len(), operator.is_polynomial()) {
                (0, _) | (_, false) => image.norm(),
                (count, true) => (shape.polynomials.inside(count) * image - exact).norm(),
            }
        };
        // The values of an H(div) element have one degree less.
        let degree = outline.order as i32 + i32::from(method == PLATE);
        let lower = degree - i32::from(method.contains("mixed") || method == ACOUSTIC);
        let misses = [
            (Operator::Value, lower, &[][..]),
            (Operator::MassRemainder, lower, &[]),
            (Operator::Remainder, degree, &[]),
            (Operator::Slope(0), degree, &[0]),
            (Operator::Slope(1), degree, &[1]),
            (Operator::EllipticSlope(1), degree, &[1]),
            (Operator::Curvature(0), degree, &[0, 0]),
            (Operator::Curvature(1), degree, &[0, 1]),
            (Operator::Curvature(2), degree, &[1, 1]),
        ]
        .map(miss);
        // Two derivatives across a sliver cost digits.
        let most = if method == PLATE { 1e-5 } else { 1e-8 };
        assert!(
            misses.iter().all(|&miss| miss < most),
            "{method}, order {} on {:?}: {misses:?}",
            outline.order,
            outline.vertices
        );
    }
}

#[test]
fn only_constants_or_planes_have_no_energy() {
    // At high order, bending along a sliver is too soft against bending across it to be told from round-off.
    let is_beyond = |outline: &Outline| outline.order > 4 && geometry::shape(&outline.vertices) > 20.0;
    for (method, outline) in cases().filter(|(method, outline)| *method != PLATE || !is_beyond(outline)) {
        let (shape, context) =
            (shape(method, &outline), format!("{method}, order {} on {:?}", outline.order, outline.vertices));
        assert!(!shape.is_singular, "{context}");
        assert_kernel(energy(&shape), if method == PLATE { 3 } else { 1 }, context);
    }
}

#[test]
fn only_rigid_motions_have_no_strain() {
    for (method, outline) in cases().filter(|(method, outline)| *method == ELEMENTS[0] && outline.order <= 7) {
        let shape = shape(method, &outline);
        let mut strain = DMatrix::<f64>::identity(2, 2).kronecker(&energy(&shape));
        for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let mut block =
                strain.view_mut((i * shape.unknowns(), j * shape.unknowns()), (shape.unknowns(), shape.unknowns()));
            block += products(&shape, Operator::Slope(j), Operator::Slope(i));
        }
        assert_kernel(strain, 3, format!("order {} on {:?}", outline.order, outline.vertices));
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
        let [before, after] = [&outline, &moved].map(|outline| spectrum(energy(&shape(method, outline))));
        for (a, b) in before.iter().zip(&after).skip(1) {
            assert!(
                (a - b).abs() < 1e-6 * a + 1e-10_f64.max(1e-13 * before[before.len() - 1]),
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
