//! Straight-line programs over real numbers.

use std::f64::consts::FRAC_2_SQRT_PI;

use num_complex::Complex64;

/// The points that go through a program together: few enough to stay in the cache.
const BATCH: usize = 128;

/// The index of an operation, by which later ones refer to its result.
pub(super) type Slot = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Op {
    /// The bits of the number.
    Constant(u64),
    /// x, y or z.
    Coordinate(usize),
    Unary(Unary, Slot),
    Binary(Binary, Slot, Slot),
    /// The second where the first is not zero, else the third.
    Select(Slot, Slot, Slot),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Unary {
    Abs,
    Sqrt,
    Exp,
    Log,
    Sin,
    Cos,
    Tan,
    Sinh,
    Cosh,
    Tanh,
    Asin,
    Acos,
    Atan,
    Erf,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Binary {
    Add,
    Sub,
    Mul,
    Div,
    Pow,
    Atan2,
    Min,
    Max,
    Less,
    Equal,
}

impl Unary {
    #[inline(always)]
    pub fn apply(self, a: f64) -> f64 {
        match self {
            Self::Abs => a.abs(),
            Self::Sqrt => a.sqrt(),
            Self::Exp => a.exp(),
            Self::Log => a.ln(),
            Self::Sin => a.sin(),
            Self::Cos => a.cos(),
            Self::Tan => a.tan(),
            Self::Sinh => a.sinh(),
            Self::Cosh => a.cosh(),
            Self::Tanh => a.tanh(),
            Self::Asin => a.asin(),
            Self::Acos => a.acos(),
            Self::Atan => a.atan(),
            Self::Erf => erf(a),
        }
    }
}

fn erf(x: f64) -> f64 {
    /// At |x| = 2, where both expansions converge most slowly, this many terms reach round-off.
    const TERMS: u8 = 60;
    let terms = (1..=TERMS).rev().map(f64::from);
    let slope = FRAC_2_SQRT_PI * (-x * x).exp();
    if x.abs() < 2.0 {
        // erf x = erf′ x · Σ 2ⁿ x²ⁿ⁺¹ / (2n + 1)!!, by Horner's rule.
        slope * x * terms.fold(1.0, |sum, n| 1.0 + sum * x * x / (n + 0.5))
    } else {
        // Laplace's continued fraction: erfc x = ½ erf′ x / (x + ½ / (x + 1 / (x + …))).
        (1.0 - 0.5 * slope / terms.fold(x.abs(), |tail, n| x.abs() + 0.5 * n / tail)).copysign(x)
    }
}

impl Binary {
    #[inline(always)]
    pub fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Sub => a - b,
            Self::Mul => a * b,
            Self::Div => a / b,
            // The operations below can turn a NaN into a number, which would hide a mistake in the study.
            _ if a.is_nan() || b.is_nan() => f64::NAN,
            Self::Pow => a.powf(b),
            Self::Atan2 => a.atan2(b),
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            Self::Less => f64::from(a < b),
            Self::Equal => f64::from(a == b),
        }
    }
}

impl Op {
    pub fn constant(self) -> Option<f64> {
        match self {
            Self::Constant(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    pub fn map_inputs(self, mut map: impl FnMut(Slot) -> Slot) -> Self {
        match self {
            Self::Constant(_) | Self::Coordinate(_) => self,
            Self::Unary(f, a) => Self::Unary(f, map(a)),
            Self::Binary(f, a, b) => Self::Binary(f, map(a), map(b)),
            Self::Select(test, yes, no) => Self::Select(map(test), map(yes), map(no)),
        }
    }
}

#[derive(Debug, PartialEq)]
pub(super) struct Program {
    /// In the order of evaluation: each reads only earlier ones.
    pub ops: Vec<Op>,
    pub re: Slot,
    pub im: Option<Slot>,
}

impl Program {
    pub fn constant(&self) -> Option<Complex64> {
        let part = |slot: Slot| self.ops[slot].constant();
        Some(Complex64::new(part(self.re)?, self.im.map_or(Some(0.0), part)?))
    }

    pub fn evaluate<const D: usize>(&self, points: [&[f64]; D], [re, im]: [&mut [f64]; 2], registers: &mut Vec<f64>) {
        let count = points[0].len();
        for start in (0..count).step_by(BATCH) {
            let n = BATCH.min(count - start);
            let batch = start..start + n;
            registers.resize(registers.len().max(n * self.ops.len()), 0.0);
            for (slot, &op) in self.ops.iter().enumerate() {
                let (earlier, rest) = registers.split_at_mut(slot * n);
                run(op, &points.map(|axis| &axis[batch.clone()]), earlier, &mut rest[..n]);
            }
            re[batch.clone()].copy_from_slice(&registers[self.re * n..][..n]);
            match self.im {
                Some(slot) => im[batch].copy_from_slice(&registers[slot * n..][..n]),
                None => im[batch].fill(0.0),
            }
        }
    }
}

fn run(op: Op, points: &[&[f64]], earlier: &[f64], out: &mut [f64]) {
    #[inline(always)]
    fn combine(out: &mut [f64], a: &[f64], b: &[f64], f: Binary) {
        out.iter_mut().zip(a).zip(b).for_each(|((out, &a), &b)| *out = f.apply(a, b));
    }
    let n = out.len();
    let input = |slot: Slot| &earlier[slot * n..][..n];
    match op {
        Op::Constant(bits) => out.fill(f64::from_bits(bits)),
        Op::Coordinate(axis) => out.copy_from_slice(points[axis]),
        Op::Unary(f, a) => out.iter_mut().zip(input(a)).for_each(|(out, &a)| *out = f.apply(a)),
        // A loop of its own lets each of these become vector instructions.
        Op::Binary(Binary::Add, a, b) => combine(out, input(a), input(b), Binary::Add),
        Op::Binary(Binary::Sub, a, b) => combine(out, input(a), input(b), Binary::Sub),
        Op::Binary(Binary::Mul, a, b) => combine(out, input(a), input(b), Binary::Mul),
        Op::Binary(Binary::Div, a, b) => combine(out, input(a), input(b), Binary::Div),
        Op::Binary(f, a, b) => combine(out, input(a), input(b), f),
        Op::Select(test, yes, no) => {
            let (test, yes, no) = (input(test), input(yes), input(no));
            let branch = |i: usize| if test[i] == 0.0 { no[i] } else { yes[i] };
            (0..n).for_each(|i| out[i] = if test[i].is_nan() { f64::NAN } else { branch(i) });
        }
    }
}
