//! B-splines, rational or not, span by span; and cubic splines through points.

use crate::curve::{self, MAX_DEGREE, Segment};
use crate::geometry::{self, Point, add, scale, sub};
use crate::io::outlines::drawing::check_count;
use crate::io::outlines::segments;
use crate::repair::Refusal;

/// A conic whose middle weight is nearer to 1 than this is almost a parabola, and its centre is too far away to use.
const PARABOLIC: f64 = 1e-6;
/// Knots are evenly spaced if their steps agree to this share, which six decimals reach.
const EVEN_STEPS: f64 = 1e-4;
/// Each Gauss–Seidel sweep at least halves the error, since the diagonal is twice the rest of its row.
const SWEEPS: usize = 60;

/// (w x, w y, w), with the weight w.
type Homogeneous = [f64; 3];

pub struct Spline {
    pub degree: usize,
    pub knots: Vec<f64>,
    pub controls: Vec<Point>,
    /// Empty if all are 1.
    pub weights: Vec<f64>,
}

impl Spline {
    pub fn segments(mut self, is_closed: bool) -> Result<Vec<Segment>, Refusal> {
        if !(1..=MAX_DEGREE).contains(&self.degree) {
            return Err(format!("its degree must be from 1 to {MAX_DEGREE}"));
        }
        if self.weights.is_empty() {
            self.weights = vec![1.0; self.controls.len()];
        } else if self.weights.len() != self.controls.len() || self.weights.iter().any(|&weight| weight <= 0.0) {
            return Err("it needs one positive weight for each control point".into());
        }
        if is_closed && self.knots.len() == self.controls.len() + 1 {
            self.unroll()?;
        }
        let count = self.controls.len();
        let needed = count + self.degree + 1;
        if count <= self.degree {
            return Err(format!("it has too few control points for degree {}", self.degree));
        } else if self.knots.len() != needed {
            return Err(format!("it has {} knots, but its degree and control points need {needed}", self.knots.len()));
        } else if !self.knots.is_sorted() || self.knots[self.degree] == self.knots[count] {
            return Err("its knots do not increase".into());
        }
        let mut segments = Vec::new();
        for span in (self.degree..count).filter(|&span| self.knots[span] < self.knots[span + 1]) {
            segments.extend(self.span(span)?);
            check_count(segments.len())?;
        }
        Ok(segments)
    }

    /// Repeats the first control points of a periodic spline that lists only one period. With uneven knots, programs
    /// disagree on which knot belongs to which point.
    fn unroll(&mut self) -> Result<(), Refusal> {
        let step = self.knots[1] - self.knots[0];
        if !self.knots.windows(2).all(|pair| (pair[1] - pair[0] - step).abs() < EVEN_STEPS * step) {
            return Err("it lists one period of uneven knots, which programs read in different ways".into());
        }
        for i in 0..self.degree {
            self.controls.push(self.controls[i]);
            self.weights.push(self.weights[i]);
        }
        self.knots = (0..=self.controls.len() + self.degree).map(|knot| knot as f64).collect();
        Ok(())
    }

    /// The curve from knot `span` to the next, through its Bézier points: the blossom's values at those two knots.
    fn span(&self, span: usize) -> Result<Vec<Segment>, Refusal> {
        let first = span - self.degree;
        let origin = self.controls[first];
        let lift = |i: usize| {
            let [x, y] = scale(sub(self.controls[i], origin), self.weights[i]);
            [x, y, self.weights[i]]
        };
        let blossom = |upper_count: usize| {
            let mut points: Vec<Homogeneous> = (first..=span).map(lift).collect();
            for level in 1..=self.degree {
                let t = self.knots[if level <= upper_count { span + 1 } else { span }];
                for j in (level..=self.degree).rev() {
                    let [low, high] = [self.knots[first + j], self.knots[span + 1 + j - level]];
                    points[j] = mix(points[j - 1], points[j], (t - low) / (high - low));
                }
            }
            points[self.degree]
        };
        let lifted: Vec<Homogeneous> = (0..=self.degree).map(blossom).collect();
        let controls: Vec<Point> = lifted.iter().map(|&point| add(origin, project(point))).collect();
        if self.degree == 1 || self.weights[first..=span].iter().all(|&weight| weight == self.weights[first]) {
            return Ok(vec![segments::bezier(&controls)]);
        }
        rational(&controls, &lifted)
    }
}

fn mix(a: Homogeneous, b: Homogeneous, t: f64) -> Homogeneous {
    [0, 1, 2].map(|k| (1.0 - t) * a[k] + t * b[k])
}

fn project([x, y, weight]: Homogeneous) -> Point {
    [x / weight, y / weight]
}

/// A rational Bézier curve. A quadratic one with w₁ / √(w₀ w₂) = cos α is an elliptic arc over the angle 2α.
fn rational(controls: &[Point], lifted: &[Homogeneous]) -> Result<Vec<Segment>, Refusal> {
    let from = controls[0];
    let to = controls[controls.len() - 1];
    if let [[.., w0], [.., w1], [.., w2]] = *lifted
        && let cos = w1 / (w0 * w2).sqrt()
        && cos < 1.0 - PARABOLIC
        && from != to
    {
        let across = scale(sub(controls[1], geometry::midpoint(from, to)), cos / ((1.0 - cos) * (1.0 + cos)));
        return Ok(vec![segments::arc(from, to, cos.acos(), |_| across)]);
    }
    let start = project(lifted[0]);
    let shifted: Vec<Homogeneous> = lifted.iter().map(|&[x, y, w]| [x - w * start[0], y - w * start[1], w]).collect();
    let mut de_casteljau = |t: f64| {
        let mut points = shifted.clone();
        for level in (1..points.len()).rev() {
            (0..level).for_each(|i| points[i] = mix(points[i], points[i + 1], t));
        }
        project(points[0])
    };
    let offsets = curve::approximate(&mut de_casteljau, [0.0, 1.0]).map_err(|_| "its weights differ too much")?;
    Ok(segments::linked(offsets, from, to))
}

/// The C² cubic spline through points, whose parameter is the length along their chords. It is periodic if it is
/// closed. Otherwise each end has the unit tangent given, or no curvature if that is zero.
pub fn interpolate(mut points: Vec<Point>, tangents: [Point; 2], is_closed: bool) -> Result<Vec<Segment>, Refusal> {
    /// A last point this near to the first, over the size of the spline, repeats it.
    const REPEATED: f64 = 1e-9;
    points.dedup();
    if points.len() < 2 {
        return Err("it has neither control points nor two fit points".into());
    }
    if is_closed && geometry::distance(points[0], points[points.len() - 1]) <= REPEATED * geometry::extent(&points) {
        points.pop();
    }
    let n = points.len();
    check_count(n)?;
    let unit = |vector: Point| scale(vector, geometry::norm(vector).recip());
    let chords: Vec<Point> = geometry::sides(&points).map(|[from, to]| sub(to, from)).collect();
    let lengths: Vec<f64> = chords.iter().copied().map(geometry::norm).collect();
    // With the unit chords d and the share λ of the next chord in the two lengths, continuous curvature means
    // λ m₋ + 2 m + (1 − λ) m₊ = 3 (λ d₋ + (1 − λ) d₊) for the slopes m. An end without curvature has λ = 0 or 1.
    let mut slopes = vec![[0.0; 2]; n];
    for i in (0..SWEEPS).flat_map(|_| 0..n) {
        let before = geometry::before(i, n);
        let backward = || sub(scale(unit(chords[before]), 1.5), scale(slopes[before], 0.5));
        let forward = || sub(scale(unit(chords[i]), 1.5), scale(slopes[geometry::after(i, n)], 0.5));
        let end = [0, n - 1].iter().position(|&end| end == i && !is_closed);
        slopes[i] = match end {
            Some(end) if tangents[end] != [0.0; 2] => unit(tangents[end]),
            Some(0) => forward(),
            Some(_) => backward(),
            None => geometry::lerp(forward(), backward(), lengths[i] / (lengths[before] + lengths[i])),
        };
    }
    let span = |i: usize| {
        let next = geometry::after(i, n);
        let [out, into] = [i, next].map(|end| scale(slopes[end], lengths[i] / 3.0));
        segments::bezier(&[points[i], add(points[i], out), sub(points[next], into), points[next]])
    };
    Ok((0..if is_closed { n } else { n - 1 }).map(span).collect())
}
