//! Real expressions made from others, such as a shear modulus from Young's.

use std::ops::{Add, Div, Mul, Sub};
use std::sync::Arc;

use super::Expression;
use super::builder::Builder;
use super::program::{Binary, Program, Unary};

impl From<f64> for Expression {
    fn from(value: f64) -> Self {
        Self::from_constant(value.into())
    }
}

impl From<&Expression> for Expression {
    fn from(expression: &Expression) -> Self {
        expression.clone()
    }
}

impl Expression {
    pub fn abs(&self) -> Self {
        let mut builder = Builder::default();
        let own = builder.append(&self.program);
        let result = builder.unary(Unary::Abs, own);
        Self { program: Arc::new(builder.finish(result, None)), place: self.place.clone() }
    }

    /// Unlike the other operations, this takes a complex expression too.
    pub fn square(&self) -> Self {
        let Some(im) = self.program.im else { return self * self };
        let mut builder = Builder::default();
        let [re, im] =
            [self.program.re, im].map(|re| builder.append(&Program { ops: self.program.ops.clone(), re, im: None }));
        let [re_re, im_im, re_im] = [[re, re], [im, im], [re, im]].map(|[a, b]| builder.binary(Binary::Mul, a, b));
        let (re, im) = (builder.binary(Binary::Sub, re_re, im_im), builder.binary(Binary::Add, re_im, re_im));
        Self { program: Arc::new(builder.finish(re, Some(im))), place: self.place.clone() }
    }

    pub fn recip(&self) -> Self {
        Self { place: self.place.clone(), ..Self::from(1.0) / self }
    }

    /// The result has the place of the left side.
    fn combine(&self, operation: Binary, other: &Self) -> Self {
        let mut builder = Builder::default();
        let [left, right] = [self, other].map(|side| builder.append(&side.program));
        let result = builder.binary(operation, left, right);
        Self { program: Arc::new(builder.finish(result, None)), place: self.place.clone() }
    }
}

macro_rules! operators {
    ($($name:ident $method:ident),+) => {$(
        impl<T: Into<Expression>> $name<T> for &Expression {
            type Output = Expression;
            fn $method(self, other: T) -> Expression {
                self.combine(Binary::$name, &other.into())
            }
        }

        impl<T: Into<Expression>> $name<T> for Expression {
            type Output = Expression;
            fn $method(self, other: T) -> Expression {
                (&self).$method(other)
            }
        }
    )+};
}
operators!(Add add, Sub sub, Mul mul, Div div);
