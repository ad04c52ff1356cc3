//! What every element must satisfy, at every order and on awkward cells.

use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

use nalgebra::{DMatrix, DVector};
use polymode_meshes::curve::{Curve, Segment};
use polymode_meshes::{Point, geometry};

use super::{
    Consistency, Curl, Element, Family, LocalProjectors, MassStabilization, Method, Operator, Potential, Pressure,
    ScaledCell, Stabilization, Trace, c1, curl,
};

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

const fn method(family: Family, mass_stabilization: MassStabilization) -> Method {
    Method {
        family,
        consistency: Consistency::Gradient,
        stabilization: Stabilization::Diagonal,
        mass_stabilization,
        alpha: 1.0,
        beta: 1.0,
        projection_degree: None,
    }
}

const FREE: Method = method(Family::StabilizationFree, MassStabilization::None);
const PLATE: Method = method(Family::C1, MassStabilization::Mean);
const ELEMENTS: [Method; 8] = [
    Method { consistency: Consistency::Elliptic, ..method(Family::Conforming, MassStabilization::Diagonal) },
    Method { stabilization: Stabilization::Mean, ..method(Family::Conforming, MassStabilization::Boundary) },
    Method { stabilization: Stabilization::Identity, ..method(Family::Conforming, MassStabilization::None) },
    Method { consistency: Consistency::Elliptic, ..method(Family::Nonconforming, MassStabilization::Boundary) },
    method(Family::Mixed, MassStabilization::None),
    FREE,
    method(Family::RotationFree, MassStabilization::Mean),
    PLATE,
];

/// Above order 1, the first edge has a neighbour of higher order.
fn cell(vertices: Vec<Point>, order: usize) -> ScaledCell {
    let count = vertices.len();
    let corners = (0..count).map(|i| geometry::is_corner(geometry::around(&vertices, i))).collect();
    let edge_orders = (0..count).map(|edge| order + usize::from(edge == 0 && order > 1)).collect();
    ScaledCell { corners, vertices, bends: Vec::new(), order, edge_orders }
}

fn projectors(method: Method, cell: &ScaledCell) -> LocalProjectors {
    method.element().projectors(cell).unwrap()
}

fn cases() -> impl Iterator<Item = (Method, ScaledCell)> {
    let outlines = polygons().into_iter().flat_map(|polygon| ORDERS.map(|order| cell(polygon.clone(), order)));
    let all = outlines.flat_map(|cell| ELEMENTS.map(|method| (method, cell.clone())));
    all.filter(|(method, cell)| cell.order == 1 || *method != FREE)
}

fn weighted(projectors: &LocalProjectors, function: impl Fn(Point) -> f64) -> DVector<f64> {
    let rule = &projectors.polynomials.rule;
    DVector::from_fn(rule.len(), |q, _| rule.root_weights[q] * function([rule.x[q], rule.y[q]]))
}

/// A derivative of (0.3 + 0.7x − 0.4y) to a power, along these axes.
fn ridge(power: i32, axes: &[usize], [x, y]: Point) -> f64 {
    let factor: f64 = (0..).zip(axes).map(|(taken, &axis)| f64::from(power - taken) * [0.7, -0.4][axis]).product();
    factor * (0.3 + 0.7 * x - 0.4 * y).powi((power - axes.len() as i32).max(0))
}

fn unknowns_of(cell: &ScaledCell, projectors: &LocalProjectors, power: i32) -> DVector<f64> {
    let (trace, mut unknowns) = (projectors.polynomials.trace, Vec::new());
    if trace == Trace::C1 {
        let sample = |(at, [a, b, c]): (Point, [f64; 3])| {
            a * ridge(power, &[], at) + b * ridge(power, &[0], at) + c * ridge(power, &[1], at)
        };
        unknowns.extend(c1::functionals(cell, projectors.polynomials.spacing()).into_iter().map(sample));
    } else {
        for (edge, &order) in cell.edges().zip(&cell.edge_orders) {
            unknowns.extend(trace.points(order, edge).map(|point| ridge(power, &[], point)));
        }
    }
    let inside = projectors.polynomials.inside(projectors.unknowns() - unknowns.len());
    unknowns.extend(inside.tr_mul(&weighted(projectors, |point| ridge(power, &[], point))).iter());
    unknowns.into()
}

fn products(projectors: &LocalProjectors, trial: Operator, test: Operator) -> DMatrix<f64> {
    projectors.image(trial) * projectors.image(test).transpose() * projectors.polynomials.rule.area
}

/// The cell's Laplacian, or its bending energy, in units of its diameter.
fn energy(projectors: &LocalProjectors) -> DMatrix<f64> {
    let sum = |operators: &[Operator]| {
        operators.iter().map(|&operator| products(projectors, operator, operator)).sum::<DMatrix<f64>>()
    };
    match projectors.polynomials.trace {
        Trace::C1 => {
            (sum(&[0, 1, 1, 2].map(Operator::Hessian)) + sum(&[Operator::Remainder]))
                * projectors.polynomials.diameter.powi(2)
        }
        _ => sum(&[Operator::Gradient(0), Operator::Gradient(1), Operator::Remainder]),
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
    for (method, cell) in cases() {
        let projectors = projectors(method, &cell);
        let miss = |(operator, power, axes): (Operator, i32, &[usize])| {
            let image = projectors.image(operator).tr_mul(&unknowns_of(&cell, &projectors, power));
            let exact = weighted(&projectors, |point| ridge(power, axes, point));
            match (image.len(), operator.is_polynomial()) {
                (0, _) | (_, false) => image.norm(),
                (count, true) => (projectors.polynomials.inside(count) * image - exact).norm(),
            }
        };
        // The values of an H(div) element have one degree less.
        let degree = cell.order as i32 + i32::from(method == PLATE);
        let lower = degree - i32::from(method.family.is_hybrid());
        let misses = [
            (Operator::Value, lower, &[][..]),
            (Operator::MassRemainder, lower, &[]),
            (Operator::Remainder, degree, &[]),
            (Operator::Gradient(0), degree, &[0]),
            (Operator::Gradient(1), degree, &[1]),
            (Operator::EllipticGradient(1), degree, &[1]),
            (Operator::Hessian(0), degree, &[0, 0]),
            (Operator::Hessian(1), degree, &[0, 1]),
            (Operator::Hessian(2), degree, &[1, 1]),
        ]
        .map(miss);
        // Two derivatives across a sliver cost digits.
        let most = if method == PLATE { 1e-5 } else { 1e-8 };
        assert!(
            misses.iter().all(|&miss| miss < most),
            "{method:?}, order {} on {:?}: {misses:?}",
            cell.order,
            cell.vertices
        );
    }
}

#[test]
fn only_constants_or_planes_have_no_energy() {
    // At high order, bending along a sliver is too soft against bending across it to be told from round-off.
    let is_beyond = |cell: &ScaledCell| cell.order > 4 && geometry::shape(&cell.vertices) > 20.0;
    for (method, cell) in cases().filter(|(method, cell)| *method != PLATE || !is_beyond(cell)) {
        let (projectors, context) =
            (projectors(method, &cell), format!("{method:?}, order {} on {:?}", cell.order, cell.vertices));
        assert!(!projectors.is_singular, "{context}");
        assert_kernel(energy(&projectors), if method == PLATE { 3 } else { 1 }, context);
    }
}

#[test]
fn only_rigid_motions_have_no_strain() {
    for (method, cell) in cases().filter(|(method, cell)| *method == ELEMENTS[0] && cell.order <= 7) {
        let projectors = projectors(method, &cell);
        let mut strain = DMatrix::<f64>::identity(2, 2).kronecker(&energy(&projectors));
        for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let mut block = strain.view_mut(
                (i * projectors.unknowns(), j * projectors.unknowns()),
                (projectors.unknowns(), projectors.unknowns()),
            );
            block += products(&projectors, Operator::Gradient(j), Operator::Gradient(i));
        }
        assert_kernel(strain, 3, format!("order {} on {:?}", cell.order, cell.vertices));
    }
}

#[test]
fn rotation_scaling_and_the_first_vertex_change_nothing() {
    let (sine, cosine) = 0.9_f64.sin_cos();
    for (method, cell) in cases().filter(|(_, cell)| cell.order <= 7) {
        let turn = |&[x, y]: &Point| [0.6 * (cosine * x - sine * y) + 0.2, 0.6 * (sine * x + cosine * y) - 0.3];
        let mut moved = ScaledCell { vertices: cell.vertices.iter().map(turn).collect(), ..cell.clone() };
        moved.vertices.rotate_left(2);
        moved.corners.rotate_left(2);
        moved.edge_orders.rotate_left(2);
        let [before, after] = [&cell, &moved].map(|cell| spectrum(energy(&projectors(method, cell))));
        for (a, b) in before.iter().zip(&after).skip(1) {
            assert!(
                (a - b).abs() < 1e-6 * a + 1e-10_f64.max(1e-13 * before[before.len() - 1]),
                "{method:?}, order {} on {:?}: {a} and {b}",
                cell.order,
                cell.vertices
            );
        }
    }
}

#[test]
fn symmetric_cells_need_a_higher_projection_than_counting_gives() {
    for (vertices, degree) in [(3, 0), (4, 1), (6, 2), (7, 2), (8, 3), (10, 4)] {
        let corner = |i: i32| (std::f64::consts::TAU * f64::from(i) / f64::from(vertices)).sin_cos();
        let cell = cell((0..vertices).map(corner).map(|(y, x)| [x, y]).collect(), 1);
        assert_eq!(projectors(FREE, &cell).polynomials.degree, degree + 1, "{vertices}");
        let fixed = |degree| projectors(Method { projection_degree: Some(degree), ..FREE }, &cell);
        assert!(!fixed(degree).is_singular && (degree == 0 || fixed(degree - 1).is_singular), "{vertices}");
    }
}

/// A cell from its sides, where a gap to the next side is closed by a straight one.
fn curved_cell(sides: &[Segment], order: usize) -> ScaledCell {
    let (mut vertices, mut bends) = (Vec::new(), Vec::new());
    for (i, side) in sides.iter().enumerate() {
        vertices.push(side.from);
        bends.push(side.bend.clone());
        if geometry::distance(side.to, sides[(i + 1) % sides.len()].from) > 1e-12 {
            vertices.push(side.to);
            bends.push(None);
        }
    }
    ScaledCell { corners: vec![true; bends.len()], edge_orders: vec![order; bends.len()], vertices, bends, order }
}

fn arc(center: Point, radius: f64, angles: [f64; 2]) -> Segment {
    Segment::along(Arc::new(Curve::circle(center, radius)), angles)
}

/// A quarter disk, a thin arch that no point sees all of, a cusp, and an S whose tangent takes all directions.
fn curved_cells(order: usize) -> [ScaledCell; 4] {
    let line = Segment::straight;
    let wave = Curve::bezier(&[[1.0, 0.0], [2.0, 1.0], [-1.0, 0.2], [0.0, 1.0]]);
    [
        &[arc([0.0; 2], 1.0, [0.0, FRAC_PI_2]), line([0.0, 1.0], [0.0; 2])][..],
        &[arc([0.0; 2], 1.0, [0.0, FRAC_PI_2]), arc([0.0; 2], 0.85, [FRAC_PI_2, 0.0])],
        &[line([0.0; 2], [1.0, 0.0]), arc([0.0, 1.0], 1.0, [-0.3, -FRAC_PI_2])],
        &[Segment::along(Arc::new(wave), [-1.0, 1.0]), line([-1.0, 1.0], [-1.0, 0.0])],
    ]
    .map(|sides| curved_cell(sides, order))
}

#[test]
fn rules_on_curved_cells_are_positive_and_exact() {
    for (index, cell) in ORDERS.into_iter().flat_map(|order| curved_cells(order).into_iter().enumerate()) {
        let power = 2 * cell.order as i32;
        let (rule, _) = cell.rule_and_diameter(cell.order);
        assert!(rule.root_weights.iter().all(|&root| root > 0.0));
        let terms = (0..rule.len()).map(|q| rule.root_weights[q].powi(2) * ridge(power, &[], [rule.x[q], rule.y[q]]));
        // By Green's theorem, with far more points than needed.
        let line = crate::vem::quadrature::gauss(80);
        let along = |edge: crate::vem::edge::Edge| {
            line.pairs().map(|(t, w)| w * edge.velocity(t)[1] * ridge(power + 1, &[], edge.point(t))).sum::<f64>()
        };
        let exact = cell.edges().map(along).sum::<f64>() / (0.7 * f64::from(power + 1));
        let found = rule.area * terms.sum::<f64>();
        assert!((found / exact - 1.0).abs() < 1e-12, "cell {index}, order {}: {found} is not {exact}", cell.order);
    }
}

/// Polynomials are not in the space of a curved cell, so the patch test holds only in the limit.
#[test]
fn curved_cells_reproduce_polynomials_ever_better() {
    for method in ELEMENTS.into_iter().filter(|method| *method != FREE) {
        let misses = [3, 6, 11].map(|order| {
            curved_cells(order).map(|cell| {
                let projectors = projectors(method, &cell);
                let gradient = projectors.image(Operator::Gradient(0)).tr_mul(&unknowns_of(&cell, &projectors, 1));
                (gradient.norm_squared() - 1.4 * gradient[0] + 0.49).abs().sqrt().max((gradient[0] - 0.7).abs())
            })
        });
        for cell in 0..3 {
            assert!(
                misses[0][cell] < 0.1 && misses[1][cell] < 1e-3 && misses[2][cell] < 1e-6,
                "{method:?}: {misses:?}"
            );
        }
    }
}

#[test]
fn only_constants_have_no_energy_on_curved_cells() {
    for method in ELEMENTS.into_iter().filter(|method| *method != PLATE) {
        for cell in ORDERS.into_iter().filter(|&order| order == 1 || method != FREE).flat_map(curved_cells) {
            let context = format!("{method:?}, order {} on {:?}", cell.order, cell.vertices);
            assert_kernel(energy(&projectors(method, &cell)), 1, context);
        }
    }
}

#[test]
fn a_rotated_or_mirrored_copy_has_the_projectors_that_it_would_compute() {
    // The square takes the axes that are nearest to x and y, so its hanging nodes would not correspond.
    let shares = |cell: &ScaledCell| cell.corners.iter().all(|&corner| corner) && cell.in_standard_position().is_some();
    for (method, original) in cases().filter(|(_, cell)| cell.order < 11 && shares(cell)) {
        let prototype = Arc::new(projectors(method, &original));
        let count = original.vertices.len();
        for (angle, is_mirrored) in [(FRAC_PI_2, false), (2.2, false), (0.0, true), (-0.7, true)] {
            let (sin, cos) = angle.sin_cos();
            let place = |i: usize| if is_mirrored { (2 * count + 2 - i) % count } else { (i + 2) % count };
            let moved = |i: usize| {
                let [x, y] = original.vertices[place(i)];
                let y = if is_mirrored { -y } else { y };
                [0.8 * (cos * x - sin * y) + 0.1, 0.8 * (sin * x + cos * y)]
            };
            let edge_orders = (0..count).map(|i| original.edge_orders[place(i + usize::from(is_mirrored))]).collect();
            let moved = ScaledCell { edge_orders, ..cell((0..count).map(moved).collect(), original.order) };
            let (copy, own) = (LocalProjectors::copy_of(&prototype, &moved), projectors(method, &moved));
            let assert_same = |a: DMatrix<f64>, b: DMatrix<f64>, what: &str| {
                // The cell with a tiny edge loses eight digits.
                let tolerance = if count == 5 { 1e-4 } else { 1e-8 };
                assert!((&a - &b).norm() <= tolerance * b.norm().max(1.0), "{what}: {method:?}, {:?}", moved.vertices);
            };
            for operator in Operator::ALL {
                // The columns of a remainder come in the prototype's order.
                let [a, b] = [&copy, &own].map(|local| match operator.is_polynomial() {
                    true => local.image(operator).into_owned(),
                    false => products(local, operator, operator),
                });
                assert_same(a, b, &format!("{operator:?}"));
            }
            let [a, b] = [&copy, &own].map(|local| local.polynomial_unknowns(&moved));
            assert_same(a, b, "unknowns of the polynomials");
            let [a, b] = [&copy, &own].map(|local| local.polynomials.derivatives().clone());
            assert_same(a, b, "derivatives");
            let [a, b] = [&copy, &own].map(|local| {
                let mut values = DMatrix::zeros(local.polynomials.rule.len(), local.polynomials.len());
                let rule = &local.polynomials.rule;
                local.polynomials.basis.evaluate(&rule.x, &rule.y, values.as_mut_slice());
                values
            });
            assert_same(a, b, "values at the rule's points");
        }
    }
}

fn straight_and_curved_cells() -> impl Iterator<Item = ScaledCell> {
    let straight = polygons().into_iter().flat_map(|polygon| [1, 2, 3, 7].map(|order| cell(polygon.clone(), order)));
    straight.chain([1, 2, 4].into_iter().flat_map(curved_cells))
}

#[test]
fn gradients_have_no_rotation_and_the_two_parts_span_all_vectors() {
    for cell in straight_and_curved_cells() {
        let scalar = Potential.projectors(&cell).unwrap();
        let (gradient, rotation) = (Potential::gradient(&scalar), curl::rotation(&scalar.polynomials, &cell));
        let context = format!("order {} on {:?}", cell.order, cell.vertices);
        assert!((&gradient * &rotation).norm() < 1e-11 * gradient.norm() * rotation.norm(), "{context}");
        // The rotation has full rank, so its kernel has the dimension of the functions without the constants.
        assert_eq!(rotation.rank(1e-9 * rotation.norm()), gradient.ncols() - (scalar.unknowns() - 1), "{context}");
        let embedding = Curl::embedding(&scalar.polynomials);
        let squares = gradient.tr_mul(&gradient) + embedding.tr_mul(&embedding);
        assert!(spectrum(squares)[0] > 1e-7, "{context}");
    }
}

#[test]
fn the_curl_element_reproduces_polynomial_vectors() {
    for cell in straight_and_curved_cells().filter(|cell| cell.bends.is_empty()) {
        let (local, power) = (Potential.projectors(&cell).unwrap(), cell.order as i32 - 1);
        // The vector (f, 2f).
        let on_edge = |(edge, &order): (crate::vem::edge::Edge, _)| {
            let along = geometry::dot([1.0, 2.0], edge.velocity(0.0));
            Trace::Nonconforming.points(order, edge).map(move |point| along * ridge(power, &[], point))
        };
        let project = |count, function: &dyn Fn(Point) -> f64| {
            local.polynomials.inside(count).tr_mul(&weighted(&local, function))
        };
        let inside = project(local.block(Operator::Gradient(0)).len(), &|point| ridge(power, &[], point));
        let outside = cell.edges().zip(&cell.edge_orders).flat_map(on_edge);
        let unknowns =
            DVector::from_vec(outside.chain(inside.iter().copied()).chain(inside.iter().map(|x| 2.0 * x)).collect());
        let rotation =
            project(local.polynomials.len(), &|point| 2.0 * ridge(power, &[0], point) - ridge(power, &[1], point));
        assert!(
            (curl::rotation(&local.polynomials, &cell).tr_mul(&unknowns) - rotation).norm() < 1e-8,
            "{:?}",
            cell.vertices
        );
        assert!(curl::remainder(&local.polynomials, &cell).tr_mul(&unknowns).norm() < 1e-8, "{:?}", cell.vertices);
    }
}

/// The inner velocities must feel every pressure but the constant, or a pivot would vanish.
#[test]
fn only_the_constant_pressure_is_lost_on_inner_velocities() {
    for cell in straight_and_curved_cells().filter(|cell| cell.order > 1) {
        let (velocity, pressure) = (projectors(ELEMENTS[2], &cell), Pressure.projectors(&cell).unwrap());
        let inner = velocity.unknowns() - velocity.interior_unknowns..;
        let squares = [0, 1].map(|axis| {
            let coupling = velocity.image(Operator::Gradient(axis)) * pressure.image(Operator::Pressure).transpose();
            coupling.rows_range(inner.clone()).tr_mul(&coupling.rows_range(inner.clone()))
        });
        let values = spectrum(&squares[0] + &squares[1]);
        assert!(values[0] < 1e-9 && values[1] > 1e-3, "order {} on {:?}: {values:?}", cell.order, cell.vertices);
    }
}
