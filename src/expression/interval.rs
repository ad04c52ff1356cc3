//! Interval arithmetic, without outward rounding.

use std::f64::consts::{FRAC_2_SQRT_PI, FRAC_PI_2, PI, TAU};
use std::ops::{Add, Mul};

use super::program::Unary;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Interval {
    pub low: f64,
    pub high: f64,
}

/// A product in which zero times infinity is zero, as it is for bounds.
pub(super) fn times(a: f64, b: f64) -> f64 {
    if a == 0.0 || b == 0.0 { 0.0 } else { a * b }
}

impl Interval {
    pub const ALL: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };

    pub fn point(value: f64) -> Self {
        Self::between(value, value)
    }

    pub fn between(a: f64, b: f64) -> Self {
        if a.is_nan() || b.is_nan() { Self::ALL } else { Self { low: a.min(b), high: a.max(b) } }
    }

    pub fn around(values: impl IntoIterator<Item = f64>) -> Self {
        values.into_iter().map(Self::point).reduce(Self::hull).unwrap_or(Self::ALL)
    }

    pub fn hull(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// If round-off has made the two disjoint, this is the end of `self` that is nearest to `other`.
    pub fn intersection(self, other: Self) -> Self {
        Self { low: other.low.clamp(self.low, self.high), high: other.high.clamp(self.low, self.high) }
    }

    pub fn width(self) -> f64 {
        if self.low == self.high { 0.0 } else { self.high - self.low }
    }

    pub fn middle(self) -> f64 {
        self.low.midpoint(self.high)
    }

    pub fn magnitude(self) -> f64 {
        self.high.max(-self.low)
    }

    pub fn straddles_zero(self) -> bool {
        self.low < 0.0 && self.high > 0.0
    }

    pub fn abs(self) -> Self {
        Self { low: self.low.max(-self.high).max(0.0), high: self.magnitude() }
    }

    /// The largest magnitude over the least.
    pub fn ratio(self) -> f64 {
        self.magnitude() / self.abs().low
    }

    fn monotone(self, f: impl Fn(f64) -> f64) -> Self {
        Self::between(f(self.low), f(self.high))
    }

    pub fn power(self, exponent: f64) -> Self {
        let raise = |x: f64| if exponent == 2.0 { x * x } else { x.powf(exponent) };
        match (exponent % 2.0).abs() {
            0.0 => self.abs().monotone(raise),
            1.0 if exponent < 0.0 && self.low < 0.0 && self.high >= 0.0 => Self::ALL,
            1.0 => self.monotone(raise),
            _ => self.monotone(|x| raise(x.max(0.0))),
        }
    }

    /// Whether `phase` plus a multiple of `period` lies inside.
    fn contains_periodic(self, phase: f64, period: f64) -> bool {
        self.width() >= period || ((self.low - phase) / period).ceil() * period + phase <= self.high
    }

    /// The range of `f` over the part of the interval on which it is defined.
    pub fn map(self, f: Unary) -> Self {
        let ends = |interval: Self| interval.monotone(|x| f.apply(x));
        match f {
            Unary::Exp | Unary::Sinh | Unary::Tanh | Unary::Atan | Unary::Erf => ends(self),
            Unary::Asin | Unary::Acos => ends(self.monotone(|x| x.clamp(-1.0, 1.0))),
            Unary::Abs | Unary::Cosh => ends(self.abs()),
            Unary::Sqrt | Unary::Log => ends(self.monotone(|x| x.max(0.0))),
            Unary::Tan if self.contains_periodic(FRAC_PI_2, PI) => Self::ALL,
            Unary::Tan => ends(self),
            Unary::Sin | Unary::Cos => {
                let crest = if f == Unary::Sin { FRAC_PI_2 } else { 0.0 };
                let low = if self.contains_periodic(crest + PI, TAU) { -1.0 } else { ends(self).low };
                Self::between(low, if self.contains_periodic(crest, TAU) { 1.0 } else { ends(self).high })
            }
        }
    }

    /// The range of f′.
    pub fn derivative(self, f: Unary) -> Self {
        match f {
            Unary::Abs => self.monotone(f64::signum),
            Unary::Sqrt => self.power(-0.5) * 0.5,
            Unary::Exp => self.map(f),
            Unary::Log => self.power(-1.0),
            Unary::Sin => self.map(Unary::Cos),
            Unary::Cos => self.map(Unary::Sin) * -1.0,
            Unary::Tan => self.map(f).power(2.0) + Self::point(1.0),
            Unary::Sinh => self.map(Unary::Cosh),
            Unary::Cosh => self.map(Unary::Sinh),
            Unary::Tanh => self.map(Unary::Cosh).power(-2.0),
            Unary::Asin => self.abs().monotone(|x| ((1.0 - x) * (1.0 + x)).max(0.0).sqrt().recip()),
            Unary::Acos => self.derivative(Unary::Asin) * -1.0,
            Unary::Atan => self.abs().monotone(|x| (1.0 + x * x).recip()),
            Unary::Erf => self.abs().monotone(|x| FRAC_2_SQRT_PI * (-x * x).exp()),
        }
    }
}

impl Add for Interval {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::between(self.low + other.low, self.high + other.high)
    }
}

impl Mul<f64> for Interval {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        self.monotone(|x| times(x, factor))
    }
}

impl Mul for Interval {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        (self * other.low).hull(self * other.high)
    }
}
