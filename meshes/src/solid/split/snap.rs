//! Moves a cutting plane onto nearby vertices, so that it leaves no tiny edge. No vertex ever moves.

use nalgebra::{Matrix3, Vector4};

use crate::solid::{Plane, Point3};

/// A plane should clear the vertices that it misses by this share of the cell's width. More costs shape.
const CLEARANCE: f64 = 0.03;
/// Within the cell a plane moves by at most this share of the width.
const MOST_MOVE: f64 = 0.2;
/// The cosine of the largest turn of a plane, 25°. It keeps the ends of needles blunt.
const LEAST_COSINE: f64 = 0.9;
/// Planes through up to three of this many nearest vertices are tried.
const CANDIDATES: usize = 7;
/// A vertex on the plane saves unknowns, and is worth a move by this share of the width.
const VERTEX_WORTH: f64 = 0.03;
/// A plane passes through a vertex within this share of the width, and round-off. A cut is more generous.
const THROUGH: f64 = 1e-12;

/// The parallel plane through the nearest vertex, if that is too near.
pub fn shifted(plane: Plane, vertices: &[Point3]) -> Plane {
    let [low, high] = plane.span(vertices.iter().copied());
    let distance = |point: &&Point3| plane.height(**point).abs();
    match vertices.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))) {
        Some(nearest) if distance(&nearest) < CLEARANCE * (high - low) => Plane::through(*nearest, plane.normal),
        _ => plane,
    }
}

/// The best of the planes near this one through up to three vertices of a cell.
///
/// Each is found by subtracting from the height the affine function that is least in the mean square over the corners
/// and makes it vanish at those vertices. That does not depend on how the cell is stretched.
pub fn tilted(plane: Plane, corners: &[Point3], vertices: &[Point3], round_off: f64) -> Plane {
    let [low, high] = plane.span(corners.iter().copied());
    let width = high - low;
    let cost = |other: &Plane| {
        let moves = corners.iter().map(|&corner| (other.height(corner) - plane.height(corner)).abs() / width);
        let moved = moves.fold(0.0, f64::max);
        let (mut hits, mut clearance) = (0, CLEARANCE);
        for distance in vertices.iter().map(|&vertex| other.height(vertex).abs()) {
            if distance <= THROUGH * width + round_off {
                hits += 1;
            } else {
                clearance = clearance.min(distance / width);
            }
        }
        let is_near = moved <= MOST_MOVE && other.normal.dot(&plane.normal) >= LEAST_COSINE;
        is_near.then(|| moved - VERTEX_WORTH * f64::from(hits.min(4)) + (CLEARANCE / clearance).ln())
    };

    let mut near: Vec<Point3> =
        vertices.iter().copied().filter(|&v| plane.height(v).abs() <= MOST_MOVE * width).collect();
    near.sort_by(|&a, &b| plane.height(a).abs().total_cmp(&plane.height(b).abs()));
    near.truncate(CANDIDATES);
    let mean = corners.iter().sum::<Point3>() / corners.len() as f64;
    let whiten = whitening(corners, mean);
    let through = |chosen: &[Point3]| {
        // Gram–Schmidt on the values of the orthonormal affine functions at the chosen vertices.
        let (mut change, mut basis) = (Vector4::zeros(), [Vector4::zeros(); 3]);
        for (index, &vertex) in chosen.iter().enumerate() {
            let values = (whiten * (vertex - mean)).push(1.0);
            basis[index] = basis.iter().fold(values, |rest, unit| rest - unit * unit.dot(&rest)).normalize();
            change += basis[index] * ((plane.height(vertex) - change.dot(&values)) / basis[index].dot(&values));
        }
        Plane::through(chosen[0], plane.normal - whiten.tr_mul(&change.xyz()))
    };

    let mut planes = vec![plane];
    planes.extend([-2.0, -1.0, 1.0, 2.0].map(|steps| plane.raised(steps * CLEARANCE * width)));
    for (i, &a) in near.iter().enumerate() {
        planes.extend([Plane::through(a, plane.normal), through(&[a])]);
        for (j, &b) in near[..i].iter().enumerate() {
            planes.push(through(&[a, b]));
            planes.extend(near[..j].iter().map(|&c| through(&[a, b, c])));
        }
    }
    let rated = planes.into_iter().filter_map(|other| Some((cost(&other)?, other)));
    rated.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(plane, |(_, best)| best)
}

/// The map that gives the points unit covariance. It is found by Gram–Schmidt, which does not square the aspect ratio.
fn whitening(points: &[Point3], mean: Point3) -> Matrix3<f64> {
    let product = |a: Point3, b: Point3| {
        points.iter().map(|point| a.dot(&(point - mean)) * b.dot(&(point - mean))).sum::<f64>() / points.len() as f64
    };
    let mut rows = [Point3::x(), Point3::y(), Point3::z()];
    for i in 0..3 {
        let rest = rows[..i].iter().fold(rows[i], |rest, &unit| rest - unit * product(unit, rest));
        rows[i] = rest / product(rest, rest).sqrt();
    }
    Matrix3::from_columns(&rows).transpose()
}
