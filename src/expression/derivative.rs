//! Derivatives of formulas, by the chain rule through their programs (forward mode).

use std::f64::consts::FRAC_2_SQRT_PI;
use std::sync::Arc;

use super::Expression;
use super::builder::Builder;
use super::program::Binary::{self, Add, Div, Less, Mul, Pow, Sub};
use super::program::{Op, Slot, Unary};

impl Expression {
    /// Along an axis. Across a jump or a kink it is the derivative on either side.
    pub fn derivative(&self, axis: usize) -> Self {
        let mut builder = Builder::default();
        let mut values: Vec<Slot> = Vec::new();
        let mut slopes: Vec<Slot> = Vec::new();
        for &op in &self.program.ops {
            let value = builder.push(op.map_inputs(|input| values[input]));
            let both = |slot: Slot| [values[slot], slopes[slot]];
            slopes.push(match op {
                Op::Constant(_) => builder.constant(0.0),
                Op::Coordinate(own) => builder.constant(f64::from(own == axis)),
                Op::Unary(f, a) => {
                    let outer = builder.slope_of(f, values[a], value);
                    builder.chain(outer, slopes[a])
                }
                Op::Binary(f, a, b) => builder.slope_of_binary(f, both(a), both(b), value),
                Op::Select(test, yes, no) => builder.select(values[test], slopes[yes], slopes[no]),
            });
            values.push(value);
        }
        let program = builder.finish(slopes[self.program.re], self.program.im.map(|slot| slopes[slot]));
        Self { program: Arc::new(program), place: self.place.clone() }
    }
}

impl Builder {
    /// outer · inner. An inner derivative that vanishes wins, even where the outer one is not defined.
    fn chain(&mut self, outer: Slot, inner: Slot) -> Slot {
        if self.value(inner) == Some(0.0) { inner } else { self.binary(Mul, outer, inner) }
    }

    /// f′(a), where `value` is f(a).
    fn slope_of(&mut self, f: Unary, a: Slot, value: Slot) -> Slot {
        let [zero, half, one, minus_one] = [0.0, 0.5, 1.0, -1.0].map(|number| self.constant(number));
        let mut one_with_square = |sign: Binary, of: Slot| {
            let square = self.binary(Mul, of, of);
            self.binary(sign, one, square)
        };
        match f {
            Unary::Tan => one_with_square(Add, value),
            Unary::Tanh => one_with_square(Sub, value),
            Unary::Atan => {
                let denominator = one_with_square(Add, a);
                self.binary(Div, one, denominator)
            }
            Unary::Asin | Unary::Acos => {
                let radicand = one_with_square(Sub, a);
                let root = self.unary(Unary::Sqrt, radicand);
                self.binary(Div, if f == Unary::Asin { one } else { minus_one }, root)
            }
            Unary::Abs => {
                let is_negative = self.binary(Less, a, zero);
                self.select(is_negative, minus_one, one)
            }
            Unary::Sqrt => self.binary(Div, half, value),
            Unary::Exp => value,
            Unary::Log => self.binary(Div, one, a),
            Unary::Sin => self.unary(Unary::Cos, a),
            Unary::Cos => {
                let sine = self.unary(Unary::Sin, a);
                self.binary(Sub, zero, sine)
            }
            Unary::Sinh => self.unary(Unary::Cosh, a),
            Unary::Cosh => self.unary(Unary::Sinh, a),
            Unary::Erf => {
                let square = self.binary(Mul, a, a);
                let exponent = self.binary(Sub, zero, square);
                let [factor, bell] = [self.constant(FRAC_2_SQRT_PI), self.unary(Unary::Exp, exponent)];
                self.binary(Mul, factor, bell)
            }
        }
    }

    /// The derivative of `value` = f(a, b), from its arguments and their derivatives.
    fn slope_of_binary(&mut self, f: Binary, [a, da]: [Slot; 2], [b, db]: [Slot; 2], value: Slot) -> Slot {
        match f {
            Add | Sub => self.binary(f, da, db),
            Mul => {
                let [left, right] = [self.chain(b, da), self.chain(a, db)];
                self.binary(Add, left, right)
            }
            Div => {
                let right = self.chain(value, db);
                let numerator = self.binary(Sub, da, right);
                self.binary(Div, numerator, b)
            }
            // b·a^(b−1)·a′ + a^b·ln a·b′.
            Pow => {
                let one = self.constant(1.0);
                let lowered = self.binary(Sub, b, one);
                let [power, logarithm] = [self.binary(Pow, a, lowered), self.unary(Unary::Log, a)];
                let [by_base, by_exponent] = [self.chain(power, b), self.binary(Mul, value, logarithm)];
                let [left, right] = [self.chain(by_base, da), self.chain(by_exponent, db)];
                self.binary(Add, left, right)
            }
            // (b·a′ − a·b′)/(a² + b²).
            Binary::Atan2 => {
                let [left, right] = [self.chain(b, da), self.chain(a, db)];
                let squares = [a, b].map(|side| self.binary(Mul, side, side));
                let [numerator, denominator] =
                    [self.binary(Sub, left, right), self.binary(Add, squares[0], squares[1])];
                self.binary(Div, numerator, denominator)
            }
            Binary::Min | Binary::Max => {
                let is_first = self.binary(Binary::Equal, value, a);
                self.select(is_first, da, db)
            }
            Less | Binary::Equal => self.constant(0.0),
        }
    }
}
