//! Bounds of a program over a polygon, and of what sampling it at Gauss points may miss.
//!
//! Each value is held as an interval and as a plane with an error (affine arithmetic), and
//! each tightens the other. Planes are bounded at the polygon's own vertices, so slanted sides cost nothing.

use std::f64::consts::PI;

use polymode_meshes::{Point, geometry};

use super::Enclosure;
use super::interval::{Interval, times};
use super::program::{Binary, Op, Program, Unary};

/// The share by which a polygon shrinks, so that what happens on its sides stays outside.
const HAIR: f64 = 1e-9;
const ROUND_OFF: f64 = 8.0 * f64::EPSILON;
/// How far the argument of an exponential, and of a wave or a front, may move from one Gauss point to the next.
const GROWTH_PER_POINT: f64 = 2.0;
const PHASE_PER_POINT: f64 = 1.5;

#[derive(Clone, Copy)]
pub(super) struct Form {
    range: Interval,
    /// The value is within `error` of `centre + gradient · offset`.
    centre: f64,
    gradient: Point,
    error: f64,
    hidden: f64,
}

impl Form {
    fn flat(range: Interval, hidden: f64) -> Self {
        let (centre, error) =
            if range.magnitude().is_finite() { (range.middle(), range.width() / 2.0) } else { (0.0, f64::INFINITY) };
        Self { range, centre, gradient: [0.0; 2], error, hidden: hidden.min(range.width()) }
    }

    fn constant(value: f64) -> Self {
        Self::flat(Interval::point(value), 0.0)
    }

    fn plane(&self, offset: Point) -> f64 {
        self.centre + geometry::dot(self.gradient, offset)
    }

    /// How far the value may be from `centre`.
    fn reach(&self) -> f64 {
        (self.range + Interval::point(-self.centre)).magnitude()
    }
}

pub(super) fn enclose(
    program: &Program,
    polygon: &[Point],
    order: usize,
    offsets: &mut Vec<Point>,
    forms: &mut Vec<Form>,
) -> Enclosure {
    let centre = shrink(polygon, offsets);
    let cell = Cell { offsets, points: order as f64 + 1.0 };
    forms.clear();
    for &op in &program.ops {
        forms.push(match op {
            Op::Constant(bits) => Form::constant(f64::from_bits(bits)),
            Op::Coordinate(axis) => {
                let gradient = [f64::from(axis == 0), f64::from(axis == 1)];
                cell.tighten(Form { range: Interval::ALL, centre: centre[axis], gradient, error: 0.0, hidden: 0.0 })
            }
            Op::Unary(f, a) => cell.unary(f, forms[a]),
            Op::Binary(Binary::Mul, a, b) if a == b => cell.power(forms[a], 2.0),
            Op::Binary(f, a, b) => cell.binary(f, forms[a], forms[b]),
            Op::Select(test, yes, no) => cell.select(forms[test], forms[yes], forms[no]),
        });
    }
    let (re, im) = (forms[program.re], program.im.map_or(Form::constant(0.0), |slot| forms[slot]));
    let ends = |form: Form| [form.range.low, form.range.high];
    Enclosure { re: ends(re), im: ends(im), unresolved: re.hidden.hypot(im.hidden) }
}

/// The mean of the vertices, and their offsets from it, each a hair shorter.
fn shrink(polygon: &[Point], offsets: &mut Vec<Point>) -> Point {
    let mean = |axis: usize| polygon.iter().map(|p| p[axis] - polygon[0][axis]).sum::<f64>() / polygon.len() as f64;
    let centre = [0, 1].map(|axis| polygon[0][axis] + mean(axis));
    let radius = polygon.iter().map(|&p| geometry::distance(p, centre)).fold(0.0, f64::max);
    let kept = 1.0 - (HAIR + 16.0 * geometry::ulp(centre) / radius).min(0.5);
    offsets.clear();
    offsets.extend(polygon.iter().map(|&p| geometry::sub(p, centre).map(|d| kept * d)));
    centre
}

struct Cell<'a> {
    offsets: &'a [Point],
    /// Of the Gauss rule, each way.
    points: f64,
}

impl Cell<'_> {
    fn tighten(&self, form: Form) -> Form {
        let plane = Interval::around(self.offsets.iter().map(|&offset| form.plane(offset)));
        let range = form.range.within(plane + Interval::between(-form.error, form.error));
        let flat = Form::flat(range, form.hidden);
        let useful = plane.magnitude().is_finite() && form.error <= flat.error;
        if useful { Form { range, hidden: flat.hidden, ..form } } else { flat }
    }

    fn sum(&self, a: Form, sign: f64, b: Form) -> Form {
        self.tighten(Form {
            range: a.range + b.range * sign,
            centre: a.centre + sign * b.centre,
            gradient: [0, 1].map(|axis| a.gradient[axis] + sign * b.gradient[axis]),
            error: a.error + b.error,
            hidden: a.hidden + b.hidden,
        })
    }

    fn product(&self, a: Form, b: Form) -> Form {
        self.tighten(Form {
            range: a.range * b.range,
            centre: a.centre * b.centre,
            gradient: [0, 1].map(|axis| a.centre * b.gradient[axis] + b.centre * a.gradient[axis]),
            error: times(a.centre.abs(), b.error) + times(b.centre.abs(), a.error) + times(a.reach(), b.reach()),
            hidden: times(a.range.magnitude(), b.hidden) + times(b.range.magnitude(), a.hidden),
        })
    }

    /// A function of `a` by the mean value theorem, from its values, its slopes, and its value at the middle.
    fn compose(&self, a: Form, range: Interval, slope: Interval, at_middle: f64, too_fast: bool) -> Form {
        self.tighten(Form {
            range,
            centre: at_middle + slope.middle() * (a.centre - a.range.middle()),
            gradient: a.gradient.map(|part| slope.middle() * part),
            error: slope.middle().abs() * a.error + slope.width() * a.range.width() / 4.0,
            hidden: if too_fast { f64::INFINITY } else { times(slope.magnitude(), a.hidden) },
        })
    }

    /// Whether `a` comes so near to zero that a pole or a root there is sharp on this cell.
    fn nears_zero(&self, a: Form) -> bool {
        a.range.ratio() > self.points * self.points
    }

    fn unary(&self, f: Unary, a: Form) -> Form {
        let per_point = a.range.width() / self.points;
        let too_fast = match f {
            Unary::Abs => false,
            Unary::Sqrt | Unary::Log => self.nears_zero(a),
            Unary::Exp | Unary::Sinh | Unary::Cosh => per_point > GROWTH_PER_POINT,
            Unary::Sin | Unary::Cos | Unary::Tanh => per_point > PHASE_PER_POINT,
            Unary::Tan => self.nears_zero(self.unary(Unary::Cos, a)),
        };
        let mut form = self.compose(a, a.range.map(f), a.range.slope(f), f.apply(a.range.middle()), too_fast);
        if f == Unary::Abs {
            form.hidden += 2.0 * overlap(a.range);
        }
        form
    }

    fn power(&self, a: Form, exponent: f64) -> Form {
        let polynomial = exponent >= 0.0 && exponent.fract() == 0.0;
        let steep = exponent != 2.0 && exponent.abs() * a.range.ratio().ln() > GROWTH_PER_POINT * self.points;
        let too_fast = steep || (!polynomial && self.nears_zero(a));
        let slope = a.range.power(exponent - 1.0) * exponent;
        self.compose(a, a.range.power(exponent), slope, a.range.middle().powf(exponent), too_fast)
    }

    fn binary(&self, f: Binary, a: Form, b: Form) -> Form {
        match f {
            Binary::Add => self.sum(a, 1.0, b),
            Binary::Sub => self.sum(a, -1.0, b),
            Binary::Mul => self.product(a, b),
            Binary::Div => self.product(a, self.power(b, -1.0)),
            Binary::Pow if b.range.width() == 0.0 => self.power(a, b.range.low),
            Binary::Pow => self.unary(Unary::Exp, self.product(b, self.unary(Unary::Log, a))),
            Binary::Atan2 => self.angle(a, b),
            Binary::Min | Binary::Max => self.extreme(f, a, b),
            Binary::Less | Binary::Equal => self.compare(f, a, b),
        }
    }

    fn extreme(&self, f: Binary, a: Form, b: Form) -> Form {
        let gap = self.sum(a, -1.0, b).range;
        if !gap.straddles_zero() {
            return if (gap.high > 0.0) == (f == Binary::Max) { a } else { b };
        }
        let range = Interval::between(f.apply(a.range.low, b.range.low), f.apply(a.range.high, b.range.high));
        Form::flat(range, overlap(gap) + a.hidden.max(b.hidden))
    }

    fn compare(&self, f: Binary, a: Form, b: Form) -> Form {
        let gap = self.sum(a, -1.0, b).range;
        let noise = ROUND_OFF * a.range.abs().low.max(b.range.abs().low);
        // Smooth functions touch only along a curve, which has no area. Kinked ones may agree on a patch.
        let may_agree = a.hidden + b.hidden > 0.0 && gap.abs().low == 0.0;
        let switches = match f {
            Binary::Less => gap.low < -noise && (gap.high > noise || may_agree),
            _ => may_agree,
        };
        match f {
            _ if switches => Form::flat(Interval::between(0.0, 1.0), 1.0),
            Binary::Less => Form::constant(f64::from(gap.low + gap.high < 0.0)),
            _ => Form::constant(f64::from(gap.magnitude() == 0.0)),
        }
    }

    fn select(&self, test: Form, yes: Form, no: Form) -> Form {
        if test.range.magnitude() == 0.0 {
            return no;
        }
        if test.range.abs().low > 0.0 || test.hidden == 0.0 {
            return yes;
        }
        let jump = self.sum(yes, -1.0, no).range.magnitude();
        Form::flat(yes.range.hull(no.range), jump + yes.hidden.max(no.hidden))
    }

    /// A convex set that avoids the origin and the cut has its extreme angles at its vertices.
    fn angle(&self, y: Form, x: Form) -> Form {
        let corners = self.offsets.iter().flat_map(|&offset| {
            let near = |form: Form, side: f64| form.plane(offset) + side * form.error;
            [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)].map(|(up, right)| near(y, up).atan2(near(x, right)))
        });
        let range = Interval::around(corners);
        if range.width() >= PI {
            return Form::flat(Interval::between(-PI, PI), f64::INFINITY);
        }
        let radius = self.unary(Unary::Sqrt, self.sum(self.power(x, 2.0), 1.0, self.power(y, 2.0)));
        let inherited = times(x.hidden + y.hidden, radius.range.low.recip());
        Form::flat(range, if self.nears_zero(radius) { f64::INFINITY } else { inherited })
    }
}

/// How far an interval reaches on the shorter side of zero.
fn overlap(range: Interval) -> f64 {
    range.high.min(-range.low).max(0.0)
}
