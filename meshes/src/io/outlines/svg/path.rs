//! The data of an SVG path.

use std::f64::consts::{FRAC_PI_2, PI};
use std::mem::take;

use svgtypes::{PathParser, PathSegment};

use crate::curve::Segment;
use crate::geometry::{self, Point, add, sub};
use crate::io::outlines::drawing::{Run, check_count};
use crate::io::outlines::notes::Note;
use crate::io::outlines::segments;
use crate::repair::Refusal;

/// A radius that exceeds half the chord by the share ε moves the centre by √(2ε) radii. So rounding would turn half a
/// circle into another shape, with corners. It stays a half if the excess is within one of these pairs of a share and
/// a number of units in the last decimal written. The first is for files with a few decimals. The second is for those
/// with eight significant digits, whose coordinates have fewer decimals than their radii.
const ROUNDED_HALVES: [(f64, f64); 2] = [(1e-4, 1.5), (1e-6, 1e3)];
/// An excess below this share is round-off, and is not reported.
const ROUND_OFF: f64 = 1e-12;

const HALVED: Note = Note::Repair("Took arcs as exact halves whose radius is only rounded up from half their chord");

/// One run for each subpath.
pub fn read(data: &str, note: &mut dyn FnMut(Note)) -> Result<Vec<Run>, Refusal> {
    let mut runs = Vec::new();
    let mut drawn: Vec<Segment> = Vec::new();
    let mut at = [0.0; 2];
    // The control points of the command before, which S and T continue.
    let mut before: Vec<Point> = Vec::new();
    for (index, command) in PathParser::from(data).enumerate() {
        let command = command.map_err(|error| format!("cannot read command {} of its data: {error}", index + 1))?;
        check_count(runs.len() + drawn.len())?;
        let origin = if command.is_abs() { [0.0; 2] } else { at };
        let point = |x: f64, y: f64| add(origin, [x, y]);
        let mirrored = |count: usize| if before.len() == count { add(at, sub(at, before[count - 2])) } else { at };
        let controls = match command {
            PathSegment::LineTo { x, y, .. } => vec![at, point(x, y)],
            PathSegment::HorizontalLineTo { x, .. } => vec![at, [origin[0] + x, at[1]]],
            PathSegment::VerticalLineTo { y, .. } => vec![at, [at[0], origin[1] + y]],
            PathSegment::Quadratic { x1, y1, x, y, .. } => vec![at, point(x1, y1), point(x, y)],
            PathSegment::SmoothQuadratic { x, y, .. } => vec![at, mirrored(3), point(x, y)],
            PathSegment::CurveTo { x1, y1, x2, y2, x, y, .. } => vec![at, point(x1, y1), point(x2, y2), point(x, y)],
            PathSegment::SmoothCurveTo { x2, y2, x, y, .. } => vec![at, mirrored(4), point(x2, y2), point(x, y)],
            PathSegment::EllipticalArc { rx, ry, x_axis_rotation, large_arc, sweep, x, y, .. } => {
                let arc = Arc { radii: [rx.abs(), ry.abs()], degrees: x_axis_rotation, large_arc, sweep, end: [x, y] };
                drawn.push(arc.between(at, point(x, y), note));
                vec![point(x, y)]
            }
            PathSegment::MoveTo { x, y, .. } => {
                runs.extend((!drawn.is_empty()).then(|| Run::of(take(&mut drawn))));
                vec![point(x, y)]
            }
            PathSegment::ClosePath { .. } => {
                let start = drawn.first().map_or(at, |first| first.from);
                drawn.push(Segment::straight(at, start));
                runs.push(Run { segments: take(&mut drawn), has_closing_side: true });
                vec![start]
            }
        };
        if controls.len() > 1 {
            drawn.push(segments::bezier(&controls));
        }
        at = controls[controls.len() - 1];
        before = controls;
    }
    runs.push(Run::of(drawn));
    Ok(runs)
}

/// The numbers of an arc command, as they are written.
struct Arc {
    radii: Point,
    degrees: f64,
    large_arc: bool,
    sweep: bool,
    end: Point,
}

impl Arc {
    /// In the coordinates where the ellipse is the unit circle, half the chord is the sine of half the angle. Radii
    /// that are too small grow until they span the chord, as the standard demands.
    fn between(&self, from: Point, to: Point, note: &mut dyn FnMut(Note)) -> Segment {
        let [rx, ry] = self.radii;
        if rx == 0.0 || ry == 0.0 {
            return Segment::straight(from, to);
        }
        let (sin, cos) = self.degrees.to_radians().sin_cos();
        let to_circle = |[x, y]: Point| [(cos * x + sin * y) / rx, (cos * y - sin * x) / ry];
        let from_circle = |[x, y]: Point| [cos * rx * x - sin * ry * y, sin * rx * x + cos * ry * y];
        let sine = 0.5 * geometry::norm(to_circle(sub(to, from)));
        let excess = 1.0 - sine;
        let radius = rx.min(ry);
        let is_exact = excess <= ROUND_OFF + geometry::round_off([from, to]) / radius;
        let explains = |(share, units): (f64, f64)| excess <= share && excess * radius <= units * self.last_decimal();
        let is_half = is_exact || ROUNDED_HALVES.into_iter().any(explains);
        if is_half && !is_exact {
            note(HALVED);
        }
        let small = if is_half { FRAC_PI_2 } else { sine.asin() };
        let alpha = if self.large_arc { PI - small } else { small };
        segments::arc(from, to, if self.sweep { alpha } else { -alpha }, |axis| {
            let [x, y] = to_circle(axis);
            from_circle([y, -x])
        })
    }

    /// The unit of the finest decimal place in its lengths.
    fn last_decimal(&self) -> f64 {
        let decimals = |number: &f64| number.to_string().split_once('.').map_or(0, |(_, digits)| digits.len());
        0.1_f64.powi(self.radii.iter().chain(&self.end).map(decimals).max().unwrap_or(0) as i32)
    }
}
