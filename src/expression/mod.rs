//! Coefficients as formulas in x and y: compiled to real arithmetic, evaluated in batches, and bounded over cells.

mod arithmetic;
mod builder;
mod complex;
mod conjugate;
mod derivative;
mod eigenvalue_function;
mod enclose;
mod hints;
mod interval;
mod parameters;
mod parse;
mod program;
#[cfg(test)]
mod tests;
pub(crate) mod tokens;

use std::sync::Arc;

use num_complex::Complex64;
use polymode_meshes::Point;

pub(crate) use eigenvalue_function::EigenvalueFunction;
pub(crate) use enclose::Enclosure;
pub(crate) use parameters::Parameters;

use crate::error::{Error, Place};
use builder::Builder;
use complex::Operand;
use parse::Variables;
use program::{Binary, Op, Program};

/// A real or complex function of x and y. Cheap to clone.
#[derive(Clone, Debug)]
pub(crate) struct Expression {
    program: Arc<Program>,
    place: Place,
}

/// Buffers that evaluation reuses. One serves any number of expressions.
#[derive(Default)]
pub(crate) struct Scratch {
    registers: Vec<f64>,
    forms: Vec<enclose::Affine>,
    offsets: Vec<Point>,
}

impl Expression {
    pub fn parse(text: &str, parameters: &Parameters, place: &Place) -> Result<Self, Error> {
        Self::parse_in(Variables::Coordinates, text, parameters, place)
    }

    /// A formula in one real variable, which takes the place of x.
    pub fn parse_of(variable: &'static str, text: &str, parameters: &Parameters, place: &Place) -> Result<Self, Error> {
        Self::parse_in(Variables::Real(variable), text, parameters, place)
    }

    fn parse_in(variables: Variables, text: &str, parameters: &Parameters, place: &Place) -> Result<Self, Error> {
        Ok(Self {
            program: Arc::new(parse::compile(text, variables, &parameters.entries, place)?),
            place: place.clone(),
        })
    }

    pub fn from_constant(value: Complex64) -> Self {
        let mut builder = Builder::default();
        let Operand { re, im } = builder.number(value);
        Self { program: Arc::new(builder.finish(re, im)), place: Place::default() }
    }

    /// The value, if it depends on neither x nor y.
    pub fn constant(&self) -> Option<Complex64> {
        self.program.constant()
    }

    pub fn is_complex(&self) -> bool {
        self.program.im.is_some()
    }

    /// The comparisons in it, at which it may jump.
    pub fn switches(&self) -> impl Iterator<Item = Self> {
        let ops = self.program.ops.iter().enumerate();
        ops.filter(|(_, op)| matches!(op, Op::Binary(Binary::Less | Binary::Equal, ..))).map(|(re, _)| {
            let mut builder = Builder::default();
            let own = builder.append(&Program { ops: self.program.ops[..=re].to_vec(), re, im: None });
            Self { program: Arc::new(builder.finish(own, None)), place: self.place.clone() }
        })
    }

    /// Where it is written in the study.
    pub fn place(&self) -> &Place {
        &self.place
    }

    /// The values at the points (`x[i]`, `y[i]`). They are NaN where the formula has none.
    pub fn evaluate(&self, x: &[f64], y: &[f64], re: &mut [f64], im: &mut [f64], scratch: &mut Scratch) {
        self.program.evaluate([x, y], [re, im], &mut scratch.registers);
    }

    pub fn at(&self, [x, y]: Point) -> Complex64 {
        let (mut re, mut im) = ([0.0], [0.0]);
        self.evaluate(&[x], &[y], &mut re, &mut im, &mut Scratch::default());
        Complex64::new(re[0], im[0])
    }

    /// Bounds inside a polygon or an edge, whose Gauss rule has `order + 1` points each way.
    ///
    /// A jump along a side of the polygon is not inside it.
    pub fn enclose(&self, polygon: &[Point], order: usize, scratch: &mut Scratch) -> Enclosure {
        enclose::enclose(&self.program, polygon, order, scratch)
    }
}

/// The same formula, wherever it was written.
impl PartialEq for Expression {
    fn eq(&self, other: &Self) -> bool {
        self.program == other.program
    }
}
