//! Complex arithmetic, spelled out in real operations.

use std::f64::consts::E;

use num_complex::Complex64;

use super::builder::Builder;
use super::program::Binary::{Add, Atan2, Div, Mul, Pow, Sub};
use super::program::{Binary, Slot, Unary};

/// Whole powers up to this one become products.
const MOST_FACTORS: f64 = 8.0;

/// A complex value in a program. `im` is `None` where it is known to be zero.
#[derive(Clone, Copy)]
pub(super) struct Operand {
    pub re: Slot,
    pub im: Option<Slot>,
}

impl From<Slot> for Operand {
    fn from(re: Slot) -> Self {
        Self { re, im: None }
    }
}

impl Builder {
    pub fn number(&mut self, z: impl Into<Complex64>) -> Operand {
        let z = z.into();
        let parts = [self.constant(z.re), self.constant(z.im)];
        self.join(parts)
    }

    /// An imaginary part that vanishes is added to the real one, which so becomes NaN wherever either is.
    fn join(&mut self, [re, im]: [Slot; 2]) -> Operand {
        if self.vanishes(im) { self.binary(Add, re, im).into() } else { Operand { re, im: Some(im) } }
    }

    fn parts(&mut self, z: Operand) -> [Slot; 2] {
        [z.re, z.im.unwrap_or_else(|| self.constant(0.0))]
    }

    fn partwise(&mut self, a: Operand, b: Operand, mut f: impl FnMut(&mut Self, Slot, Slot) -> Slot) -> Operand {
        if a.im.is_none() && b.im.is_none() {
            return f(self, a.re, b.re).into();
        }
        let (a, b) = (self.parts(a), self.parts(b));
        let parts = [0, 1].map(|part| f(self, a[part], b[part]));
        self.join(parts)
    }

    /// A sum or a difference.
    pub fn sum(&mut self, sign: Binary, a: Operand, b: Operand) -> Operand {
        self.partwise(a, b, |builder, a, b| builder.binary(sign, a, b))
    }

    pub fn negative(&mut self, z: Operand) -> Operand {
        let zero = self.number(0.0);
        self.sum(Sub, zero, z)
    }

    pub fn choose(&mut self, test: Slot, yes: Operand, no: Operand) -> Operand {
        self.partwise(yes, no, |builder, yes, no| builder.select(test, yes, no))
    }

    /// Both parts times, or over, a real number.
    fn scale(&mut self, how: Binary, z: Operand, by: Slot) -> Operand {
        let re = self.binary(how, z.re, by);
        let im = z.im.map(|im| self.binary(how, im, by));
        im.map_or(re.into(), |im| self.join([re, im]))
    }

    pub fn product(&mut self, z: Operand, w: Operand) -> Operand {
        match (z.im, w.im) {
            (_, None) => self.scale(Mul, z, w.re),
            (None, _) => self.scale(Mul, w, z.re),
            (Some(b), Some(d)) => {
                let [ac, bd, ad, bc] =
                    [(z.re, w.re), (b, d), (z.re, d), (b, w.re)].map(|(p, q)| self.binary(Mul, p, q));
                let parts = [self.binary(Sub, ac, bd), self.binary(Add, ad, bc)];
                self.join(parts)
            }
        }
    }

    pub fn quotient(&mut self, z: Operand, w: Operand) -> Operand {
        let Some(im) = w.im else { return self.scale(Div, z, w.re) };
        let conjugate = Operand { re: w.re, im: Some(self.negative(im.into()).re) };
        let numerator = self.product(z, conjugate);
        let denominator = self.squared_modulus([w.re, im]);
        self.scale(Div, numerator, denominator)
    }

    fn squared_modulus(&mut self, parts: [Slot; 2]) -> Slot {
        let [re, im] = parts.map(|part| self.binary(Mul, part, part));
        self.binary(Add, re, im)
    }

    pub fn power(&mut self, base: Operand, exponent: Operand) -> Operand {
        let whole = self.value(exponent.re).filter(|n| exponent.im.is_none() && n.fract() == 0.0);
        match whole {
            _ if base.im.is_none() && self.value(base.re) == Some(E) => self.function(Unary::Exp, exponent),
            // As 1 + 0 · base, which has no value where the base has none.
            Some(0.0) => {
                let zero = self.product(exponent, base);
                let one = self.number(1.0);
                self.sum(Add, one, zero)
            }
            Some(n) if (0.0..=MOST_FACTORS).contains(&n) => self.repeated_product(base, n as u32),
            Some(n) if (-MOST_FACTORS..0.0).contains(&n) => {
                let one = self.number(1.0);
                let denominator = self.repeated_product(base, -n as u32);
                self.quotient(one, denominator)
            }
            _ if base.im.is_none() && exponent.im.is_none() => self.binary(Pow, base.re, exponent.re).into(),
            _ => {
                let parts = self.parts(base);
                let log = self.complex_function(Unary::Log, parts);
                let product = self.product(exponent, log);
                self.function(Unary::Exp, product)
            }
        }
    }

    fn repeated_product(&mut self, z: Operand, n: u32) -> Operand {
        if n == 0 {
            return self.number(1.0);
        }
        let half = self.repeated_product(z, n / 2);
        let square = self.product(half, half);
        if n % 2 == 1 { self.product(square, z) } else { square }
    }

    /// A real argument gives a real result, so `sqrt(-1)` is NaN.
    pub fn function(&mut self, f: Unary, z: Operand) -> Operand {
        match z.im {
            None => self.unary(f, z.re).into(),
            Some(im) => self.complex_function(f, [z.re, im]),
        }
    }

    fn complex_function(&mut self, f: Unary, z @ [a, b]: [Slot; 2]) -> Operand {
        use Unary::{Abs, Cos, Cosh, Exp, Log, Sin, Sinh, Sqrt, Tan, Tanh};
        // f(a + ib) = p(a) q(b) ± i r(a) s(b)
        let mut separated = |[p, q, r, s]: [Unary; 4], sign: Binary| {
            let [p, q, r, s] = [(p, a), (q, b), (r, a), (s, b)].map(|(f, part)| self.unary(f, part));
            let zero = self.constant(0.0);
            let im = self.binary(Mul, r, s);
            let parts = [self.binary(Mul, p, q), self.binary(sign, zero, im)];
            self.join(parts)
        };
        match f {
            Exp => separated([Exp, Cos, Exp, Sin], Add),
            Sin => separated([Sin, Cosh, Cos, Sinh], Add),
            Cos => separated([Cos, Cosh, Sin, Sinh], Sub),
            Sinh => separated([Sinh, Cos, Cosh, Sin], Add),
            Cosh => separated([Cosh, Cos, Sinh, Sin], Add),
            Tan | Tanh => {
                let [sin, cos] = if f == Tan { [Sin, Cos] } else { [Sinh, Cosh] }.map(|f| self.complex_function(f, z));
                self.quotient(sin, cos)
            }
            Abs => {
                let square = self.squared_modulus(z);
                self.unary(Sqrt, square).into()
            }
            Log => {
                let modulus = self.complex_function(Abs, z).re;
                let parts = [self.unary(Log, modulus), self.binary(Atan2, b, a)];
                self.join(parts)
            }
            Sqrt => {
                let base = self.join(z);
                let half = self.number(0.5);
                self.power(base, half)
            }
            Unary::Asin | Unary::Acos | Unary::Atan | Unary::Erf => {
                unreachable!("the parser takes only real arguments")
            }
        }
    }
}
