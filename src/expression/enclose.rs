//! Bounds of a program over a cell, and of what sampling it at Gauss points may miss.
//!
//! Each value is held both as an interval and as an affine form in the coordinates, and each tightens the other. An
//! affine form takes its extremes at the cell's vertices, so the bounds are tighter than those over its bounding box.

use std::array::from_fn;
use std::f64::consts::PI;

use super::interval::{Interval, times};
use super::program::{Binary, Op, Program, Unary};

/// The share by which a cell shrinks, so that a jump along one of its sides stays outside.
const INSET: f64 = 1e-9;
const ROUND_OFF: f64 = 8.0 * f64::EPSILON;
/// A Gauss rule resolves `exp` while its argument changes by at most this from one point to the next. A heuristic.
const GROWTH_PER_POINT: f64 = 2.0;
/// The same for `sin`, `cos`, `tanh` and `erf`: about four points to a wavelength.
const PHASE_PER_POINT: f64 = 1.5;

/// The ranges of an expression on a cell. Near a pole, or where nothing better is known, they are infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Enclosure {
    pub re: [f64; 2],
    pub im: [f64; 2],
    /// The height of the jumps, kinks, spikes and ripples that the cell's Gauss rule may miss.
    pub unresolved: f64,
}

/// Buffers that are reused from cell to cell.
#[derive(Default)]
pub(super) struct Buffers<const D: usize> {
    forms: Vec<Affine<D>>,
    offsets: Vec<[f64; D]>,
}

#[derive(Clone, Copy)]
struct Affine<const D: usize> {
    range: Interval,
    /// The value is within `error` of `centre + gradient · offset`.
    centre: f64,
    gradient: [f64; D],
    error: f64,
    /// What becomes [`Enclosure::unresolved`].
    missed: f64,
}

impl<const D: usize> Affine<D> {
    fn flat(range: Interval, missed: f64) -> Self {
        let is_bounded = range.magnitude().is_finite();
        let (centre, error) = if is_bounded { (range.middle(), range.width() / 2.0) } else { (0.0, f64::INFINITY) };
        Self { range, centre, gradient: [0.0; D], error, missed: missed.min(range.width()) }
    }

    fn constant(value: f64) -> Self {
        Self::flat(Interval::point(value), 0.0)
    }

    fn plane(&self, offset: [f64; D]) -> f64 {
        self.centre + dot(self.gradient, offset)
    }

    /// How far the value may be from `centre`.
    fn radius(&self) -> f64 {
        (self.range + Interval::point(-self.centre)).magnitude()
    }
}

pub(super) fn enclose<const D: usize>(
    program: &Program,
    corners: &[[f64; D]],
    order: usize,
    buffers: &mut Buffers<D>,
) -> Enclosure {
    let Buffers { offsets, forms } = buffers;
    let centre = shrink(corners, offsets);
    let cell = Cell { offsets, points: order as f64 + 1.0 };
    forms.clear();
    for &op in &program.ops {
        forms.push(match op {
            Op::Constant(bits) => Affine::constant(f64::from_bits(bits)),
            Op::Coordinate(axis) => {
                let gradient = from_fn(|own| f64::from(own == axis));
                cell.tighten(Affine { range: Interval::ALL, centre: centre[axis], gradient, error: 0.0, missed: 0.0 })
            }
            Op::Unary(f, a) => cell.unary(f, forms[a]),
            Op::Binary(Binary::Mul, a, b) if a == b => cell.power(forms[a], 2.0),
            Op::Binary(f, a, b) => cell.binary(f, forms[a], forms[b]),
            Op::Select(test, yes, no) => cell.select(forms[test], forms[yes], forms[no]),
        });
    }
    let re = forms[program.re];
    let im = program.im.map_or(Affine::constant(0.0), |slot| forms[slot]);
    let ends = |form: Affine<D>| [form.range.low, form.range.high];
    Enclosure { re: ends(re), im: ends(im), unresolved: re.missed.hypot(im.missed) }
}

/// Gives the mean of the vertices, and fills in their offsets from it, shortened by [`INSET`] and by their round-off.
fn shrink<const D: usize>(corners: &[[f64; D]], offsets: &mut Vec<[f64; D]>) -> [f64; D] {
    let mean = |axis: usize| corners.iter().map(|p| p[axis] - corners[0][axis]).sum::<f64>() / corners.len() as f64;
    let centre: [f64; D] = from_fn(|axis| corners[0][axis] + mean(axis));
    offsets.clear();
    offsets.extend(corners.iter().map(|p| from_fn(|axis| p[axis] - centre[axis])));
    let radius = offsets.iter().map(|&offset| dot(offset, offset)).fold(0.0, f64::max).sqrt();
    let ulp = f64::EPSILON * centre.iter().fold(0.0, |most, own| own.abs().max(most));
    let kept = 1.0 - (INSET + 16.0 * ulp / radius).min(0.5);
    offsets.as_flattened_mut().iter_mut().for_each(|offset| *offset *= kept);
    centre
}

fn dot<const D: usize>(a: [f64; D], b: [f64; D]) -> f64 {
    (1..D).fold(a[0] * b[0], |sum, axis| sum + a[axis] * b[axis])
}

struct Cell<'a, const D: usize> {
    offsets: &'a [[f64; D]],
    /// The Gauss points in each direction.
    points: f64,
}

impl<const D: usize> Cell<'_, D> {
    fn tighten(&self, form: Affine<D>) -> Affine<D> {
        let plane = Interval::around(self.offsets.iter().map(|&offset| form.plane(offset)));
        let range = form.range.intersection(plane + Interval::between(-form.error, form.error));
        let flat = Affine::flat(range, form.missed);
        let useful = plane.magnitude().is_finite() && form.error <= flat.error;
        if useful { Affine { range, missed: flat.missed, ..form } } else { flat }
    }

    fn sum(&self, a: Affine<D>, sign: f64, b: Affine<D>) -> Affine<D> {
        self.tighten(Affine {
            range: a.range + b.range * sign,
            centre: a.centre + sign * b.centre,
            gradient: from_fn(|axis| a.gradient[axis] + sign * b.gradient[axis]),
            error: a.error + b.error,
            missed: a.missed + b.missed,
        })
    }

    fn product(&self, a: Affine<D>, b: Affine<D>) -> Affine<D> {
        self.tighten(Affine {
            range: a.range * b.range,
            centre: a.centre * b.centre,
            gradient: from_fn(|axis| a.centre * b.gradient[axis] + b.centre * a.gradient[axis]),
            error: times(a.centre.abs(), b.error) + times(b.centre.abs(), a.error) + times(a.radius(), b.radius()),
            missed: times(a.range.magnitude(), b.missed) + times(b.range.magnitude(), a.missed),
        })
    }

    /// The mean value form f(a) ∈ f(m) + f′·(a − m), with m the middle of `a`, and the ranges of f and f′.
    fn compose(&self, a: Affine<D>, range: Interval, slope: Interval, at_middle: f64, is_sharp: bool) -> Affine<D> {
        self.tighten(Affine {
            range,
            centre: at_middle + slope.middle() * (a.centre - a.range.middle()),
            gradient: a.gradient.map(|part| slope.middle() * part),
            error: slope.middle().abs() * a.error + slope.width() * a.range.width() / 4.0,
            missed: if is_sharp { f64::INFINITY } else { times(slope.magnitude(), a.missed) },
        })
    }

    /// Whether `a` comes too near to zero for n Gauss points to resolve a pole or a root there: they are 1/n² apart
    /// at the ends of an interval.
    fn nears_zero(&self, a: Affine<D>) -> bool {
        a.range.ratio() > self.points * self.points
    }

    fn unary(&self, f: Unary, a: Affine<D>) -> Affine<D> {
        let per_point = a.range.width() / self.points;
        let is_sharp = match f {
            Unary::Abs => false,
            Unary::Sqrt | Unary::Log => self.nears_zero(a),
            Unary::Exp | Unary::Sinh | Unary::Cosh => per_point > GROWTH_PER_POINT,
            Unary::Sin | Unary::Cos | Unary::Tanh | Unary::Erf => per_point > PHASE_PER_POINT,
            // It varies on the scale of the distance to its branch points ±i.
            Unary::Atan => per_point > PHASE_PER_POINT * a.range.abs().low.hypot(1.0),
            // They behave like square roots at ±1.
            Unary::Asin | Unary::Acos => {
                [1.0, -1.0].iter().any(|&sign| self.nears_zero(self.sum(Affine::constant(1.0), sign, a)))
            }
            Unary::Tan => self.nears_zero(self.unary(Unary::Cos, a)),
        };
        let mut form = self.compose(a, a.range.map(f), a.range.derivative(f), f.apply(a.range.middle()), is_sharp);
        if f == Unary::Abs {
            form.missed += 2.0 * overlap(a.range);
        }
        form
    }

    fn power(&self, a: Affine<D>, exponent: f64) -> Affine<D> {
        let polynomial = exponent >= 0.0 && exponent.fract() == 0.0;
        let steep = exponent != 2.0 && exponent.abs() * a.range.ratio().ln() > GROWTH_PER_POINT * self.points;
        let is_sharp = steep || (!polynomial && self.nears_zero(a));
        let slope = a.range.power(exponent - 1.0) * exponent;
        self.compose(a, a.range.power(exponent), slope, a.range.middle().powf(exponent), is_sharp)
    }

    fn binary(&self, f: Binary, a: Affine<D>, b: Affine<D>) -> Affine<D> {
        match f {
            Binary::Add => self.sum(a, 1.0, b),
            Binary::Sub => self.sum(a, -1.0, b),
            Binary::Mul => self.product(a, b),
            Binary::Div => self.product(a, self.power(b, -1.0)),
            Binary::Pow if b.range.width() == 0.0 => self.power(a, b.range.low),
            // A negative base has powers of either sign, where the exponent is whole.
            Binary::Pow if a.range.low < 0.0 && b.range.low.ceil() <= b.range.high => {
                let largest = self.binary(f, self.unary(Unary::Abs, a), b).range.high;
                Affine::flat(Interval::between(-largest, largest), f64::INFINITY)
            }
            Binary::Pow => self.unary(Unary::Exp, self.product(b, self.unary(Unary::Log, a))),
            Binary::Atan2 => self.atan2(a, b),
            Binary::Min | Binary::Max => self.min_or_max(f, a, b),
            Binary::Less | Binary::Equal => self.compare(f, a, b),
        }
    }

    fn min_or_max(&self, f: Binary, a: Affine<D>, b: Affine<D>) -> Affine<D> {
        let gap = self.sum(a, -1.0, b).range;
        if !gap.straddles_zero() {
            return if (gap.high > 0.0) == (f == Binary::Max) { a } else { b };
        }
        let range = Interval::between(f.apply(a.range.low, b.range.low), f.apply(a.range.high, b.range.high));
        Affine::flat(range, overlap(gap) + a.missed.max(b.missed))
    }

    fn compare(&self, f: Binary, a: Affine<D>, b: Affine<D>) -> Affine<D> {
        let gap = self.sum(a, -1.0, b).range;
        let noise = ROUND_OFF * a.range.abs().low.max(b.range.abs().low);
        // Smooth functions touch only along a curve, which has no area. Kinked ones may agree on a patch.
        let may_agree = a.missed + b.missed > 0.0 && gap.abs().low == 0.0;
        let switches = match f {
            Binary::Less => gap.low < -noise && (gap.high > noise || may_agree),
            _ => may_agree,
        };
        match f {
            _ if switches => Affine::flat(Interval::between(0.0, 1.0), 1.0),
            Binary::Less => Affine::constant(f64::from(gap.low + gap.high < 0.0)),
            _ => Affine::constant(f64::from(gap.magnitude() == 0.0)),
        }
    }

    fn select(&self, test: Affine<D>, yes: Affine<D>, no: Affine<D>) -> Affine<D> {
        if test.range.magnitude() == 0.0 {
            return no;
        }
        if test.range.abs().low > 0.0 || test.missed == 0.0 {
            return yes;
        }
        let jump = self.sum(yes, -1.0, no).range.magnitude();
        Affine::flat(yes.range.hull(no.range), jump + yes.missed.max(no.missed))
    }

    /// A convex set that avoids the origin and the cut has its extreme angles at its vertices.
    fn atan2(&self, y: Affine<D>, x: Affine<D>) -> Affine<D> {
        let corners = self.offsets.iter().flat_map(|&offset| {
            let near = |form: Affine<D>, side: f64| form.plane(offset) + side * form.error;
            [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)].map(|(up, right)| near(y, up).atan2(near(x, right)))
        });
        let range = Interval::around(corners);
        if range.width() >= PI {
            return Affine::flat(Interval::between(-PI, PI), f64::INFINITY);
        }
        let radius = self.unary(Unary::Sqrt, self.sum(self.power(x, 2.0), 1.0, self.power(y, 2.0)));
        let inherited = times(x.missed + y.missed, radius.range.low.recip());
        Affine::flat(range, if self.nears_zero(radius) { f64::INFINITY } else { inherited })
    }
}

/// How far an interval reaches on the shorter side of zero, which measures a kink there.
fn overlap(range: Interval) -> f64 {
    range.high.min(-range.low).max(0.0)
}

impl Enclosure {
    /// A bound of the modulus.
    pub fn largest(&self) -> f64 {
        let [re, im] = [self.re, self.im].map(|[low, high]| low.abs().max(high.abs()));
        re.hypot(im)
    }
}
