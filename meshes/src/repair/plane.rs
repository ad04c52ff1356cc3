//! Finds the plane of a mesh, and how precise its coordinates are.

use super::Refusal;
use super::report::{Report, rounded};
use crate::VertexId;
use crate::geometry::{self, Point};

/// The greatest thickness of a plane mesh, relative to its width: more would flatten gently curved surfaces.
const MAX_THICKNESS: f64 = 1e-3;
/// Relative to its length, the thickness may be twice the rounding error, within these bounds (six and four digits).
const FLATNESS: [f64; 2] = [1e-6, 1e-4];
/// Copies of a point may always differ by this fraction of the mesh's size: about √ε, for the errors of the mesher.
const MIN_ROUNDING: f64 = 1e-8;
/// Within these sizes, no product of a few lengths overflows or underflows.
const LARGEST: f64 = 1e40;
const SMALLEST: f64 = 1e-40;

pub const CURVED_SURFACE: &str = "the mesh is a curved surface, not a plane one";

type Vector = [f64; 3];

/// The points in their plane, and how far apart two copies of one point may be.
pub fn flatten(points: Vec<Vector>, used: &[bool], report: &mut Report) -> Result<(Vec<Point>, f64), Refusal> {
    check_finite(&points, report)?;
    let kept = || points.iter().zip(used).filter(|(_, used)| **used).map(|(&point, _)| point);
    let [low, high] =
        [f64::min, f64::max].map(|pick| kept().reduce(|a, b| [0, 1, 2].map(|k| pick(a[k], b[k]))).unwrap_or_default());
    let extent = sub(high, low);
    let size = largest(extent);
    if size < SMALLEST {
        return Err(format!("the cells have no area: the mesh is less than {SMALLEST:e} across"));
    }
    let magnitude = largest(low).max(largest(high));
    let rounding_error = rounding_error(kept(), points.len(), magnitude, size);
    let flatness =
        (2.0 * rounding_error).clamp(FLATNESS[0] * size, FLATNESS[1] * size) + 8.0 * f64::EPSILON * magnitude;

    let normal = [2, 1, 0].into_iter().min_by(|&i, &j| extent[i].total_cmp(&extent[j]));
    // A long thin strip is thin in two directions, and must be far thinner in its normal.
    let width = extent.iter().sum::<f64>() - size;
    let Some(normal) = normal.filter(|&k| extent[k] <= flatness.min(MAX_THICKNESS * width)) else {
        return Ok((project(&points, used, flatness, report)?, rounding_error));
    };
    let [i, j] = [[1, 2], [0, 2], [0, 1]][normal];
    if normal != 2 || high[2] != 0.0 || low[2] != 0.0 {
        let [dropped, x, y] = [normal, i, j].map(|k| ["x", "y", "z"][k]);
        let plane = format!("{dropped} = {}", rounded(0.5 * (low[normal] + high[normal])));
        report.repairs.push(format!("The mesh lies in the plane {plane}; {x} and {y} are used as its coordinates."));
    }
    Ok((points.iter().map(|p| [p[i], p[j]]).collect(), rounding_error))
}

/// How far apart two copies of one point may be, in a mesh of at most `count` points with the given largest coordinate.
pub fn rounding_error(points: impl Iterator<Item = Vector>, count: usize, magnitude: f64, size: f64) -> f64 {
    let sample: Vec<f64> = points.step_by(1 + count / 1000).flatten().collect();
    (relative_rounding(&sample) * magnitude).max(MIN_ROUNDING * size)
}

/// Multiplies the coordinates of a volume mesh that is `size` across.
pub fn scale_solid(points: &mut [Vector], size: f64, factor: f64) -> Result<(), Refusal> {
    if size < SMALLEST {
        return Err(format!("the cells have no volume: the mesh is less than {SMALLEST:e} across"));
    }
    points.as_flattened_mut().iter_mut().for_each(|x| *x *= factor);
    check_scaled(points.as_flattened(), size * factor, factor)
}

/// Multiplies the coordinates. Any tails take up what the products round off.
pub fn scale(points: &mut [Point], tails: Option<&mut Vec<Point>>, factor: f64) -> Result<(), Refusal> {
    if factor == 1.0 {
        return Ok(());
    }
    for (tail, x) in tails.into_iter().flatten().flatten().zip(points.as_flattened()) {
        *tail = *tail * factor + x.mul_add(factor, -(x * factor));
    }
    points.as_flattened_mut().iter_mut().for_each(|x| *x *= factor);
    check_scaled(points.as_flattened(), geometry::extent(points), factor)
}

fn check_scaled(coordinates: &[f64], size: f64, factor: f64) -> Result<(), Refusal> {
    if factor > 0.0 && coordinates.iter().all(|x| x.abs() <= LARGEST) && size >= SMALLEST {
        return Ok(());
    }
    Err(format!("domain.scale is {factor:?}, but must leave the mesh between {SMALLEST:e} and {LARGEST:e} in size"))
}

/// The length of a path's chord, and how far its other points are from that.
pub fn departure_from_chord(path: &[Vector]) -> (f64, f64) {
    let chord = sub(path[path.len() - 1], path[0]);
    let distance = |&point: &Vector| {
        let offset = sub(point, path[0]);
        let share = (dot(offset, chord) / dot(chord, chord).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
        norm(sub(offset, chord.map(|x| share * x)))
    };
    (norm(chord), path[1..path.len() - 1].iter().map(distance).fold(0.0, f64::max))
}

pub fn check_finite(points: &[Vector], report: &Report) -> Result<(), Refusal> {
    let values = points.as_flattened();
    let Some(at) = values.iter().position(|x| x.is_nan() || x.abs() > LARGEST) else { return Ok(()) };
    let vertex = report.vertex(VertexId::new(at / 3));
    let value = values[at];
    let cause = if value.is_finite() { "too large" } else { "not a finite number" };
    Err(format!("vertex {vertex} has the coordinate {value:?}, which is {cause}"))
}

/// The relative spacing of the numbers that the file could have held: few digits, or single precision.
pub fn relative_rounding(sample: &[f64]) -> f64 {
    let digits = |x: &f64| format!("{:e}", x.abs()).find('e').unwrap_or(0).saturating_sub(1);
    // No program writes fewer than six digits; shorter numbers are exact.
    let decimal = 10f64.powi(1 - sample.iter().map(digits).fold(6, usize::max) as i32);
    let single = sample.iter().all(|&x| f64::from(x as f32) == x);
    decimal.max(if single { 2.0 * f64::from(f32::EPSILON) } else { 0.0 })
}

/// Coordinates in the plane through three points that are far apart.
fn project(points: &[Vector], used: &[bool], flatness: f64, report: &mut Report) -> Result<Vec<Point>, Refusal> {
    let farthest = |distance: &dyn Fn(Vector) -> f64| {
        let distances = (0..points.len()).filter(|&v| used[v]).map(|v| (v, distance(points[v])));
        distances.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
    };
    let start = points[farthest(&|_| 0.0).0];
    let origin = points[farthest(&|p| norm(sub(p, start))).0];
    let along = unit(sub(points[farthest(&|p| norm(sub(p, origin))).0], origin));
    let (apex, width) = farthest(&|p| norm(cross(along, sub(p, origin))));
    if width == 0.0 {
        return Err("the cells have no area: all vertices lie on one line".into());
    }
    let normal = unit(cross(along, sub(points[apex], origin)));
    let (worst, height) = farthest(&|p| dot(normal, sub(p, origin)).abs());
    if height > flatness.min(MAX_THICKNESS * width) {
        let vertex = report.vertex(VertexId::new(worst));
        return Err(format!("{CURVED_SURFACE}: vertex {vertex} lies {height:.2e} off the plane"));
    }
    // Rodrigues' rotation by the least angle: a plane that is nearly z = 0 keeps nearly its x and y.
    let normal = normal.map(|n| n * normal[2].signum());
    let [x_axis, y_axis] = [0, 1].map(|k| {
        let lean = normal[k] / (1.0 + normal[2]);
        [0, 1, 2].map(|i| f64::from(i == k) - lean * (normal[i] + f64::from(i == 2)))
    });
    let [a, b, c] = normal;
    report.repairs.push(format!(
        "The mesh lies in a plane with the normal ({a:.4}, {b:.4}, {c:.4}); it was rotated into the plane of x and y."
    ));
    Ok(points.iter().map(|&p| [dot(x_axis, p), dot(y_axis, p)]).collect())
}

fn largest(a: Vector) -> f64 {
    a.iter().fold(0.0, |most, x| x.abs().max(most))
}

fn sub(a: Vector, b: Vector) -> Vector {
    [0, 1, 2].map(|k| a[k] - b[k])
}

fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

fn cross(a: Vector, b: Vector) -> Vector {
    [(1, 2), (2, 0), (0, 1)].map(|(i, j)| a[i] * b[j] - a[j] * b[i])
}

fn norm(a: Vector) -> f64 {
    dot(a, a).sqrt()
}

fn unit(a: Vector) -> Vector {
    a.map(|x| x / norm(a))
}
