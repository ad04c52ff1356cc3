//! Coefficients as formulas in the coordinates: compiled to real arithmetic, evaluated in batches, and bounded over cells.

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

pub(crate) use eigenvalue_function::EigenvalueFunction;
pub(crate) use enclose::Enclosure;
pub(crate) use parameters::Parameters;

use crate::error::{Error, Place};
use builder::Builder;
use complex::Operand;
use parse::Variables;
use program::{Binary, Op, Program};

/// A real or complex function of x and y, and in a solid of z. Cheap to clone.
#[derive(Clone, Debug)]
pub(crate) struct Expression {
    program: Arc<Program>,
    place: Place,
}

/// Buffers that evaluation reuses. One serves any number of expressions.
#[derive(Default)]
pub(crate) struct Scratch {
    registers: Vec<f64>,
    plane: enclose::Buffers<2>,
    solid: enclose::Buffers<3>,
}

impl Expression {
    pub fn parse(text: &str, parameters: &Parameters, place: &Place) -> Result<Self, Error> {
        Self::parse_in(parameters.coordinates(), text, parameters, place)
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

    /// The value, if it depends on no coordinate.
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

    /// The values at points that are given by a list for each axis. They are NaN where the formula has none.
    pub fn evaluate<const D: usize>(&self, axes: [&[f64]; D], re: &mut [f64], im: &mut [f64], scratch: &mut Scratch) {
        self.program.evaluate(axes, [re, im], &mut scratch.registers);
    }

    pub fn at<const D: usize>(&self, point: [f64; D]) -> Complex64 {
        let (mut re, mut im) = ([0.0], [0.0]);
        self.evaluate(point.each_ref().map(std::slice::from_ref), &mut re, &mut im, &mut Scratch::default());
        Complex64::new(re[0], im[0])
    }

    /// Bounds inside the convex hull of a cell, a face or an edge, whose Gauss rule has `order + 1` points each way.
    ///
    /// A jump along a side of the hull is not inside it.
    pub fn enclose<const D: usize>(&self, corners: &[[f64; D]], order: usize, scratch: &mut Scratch) -> Enclosure {
        const { assert!(D == 2 || D == 3) };
        let coordinates = corners.as_flattened();
        match D {
            2 => enclose::enclose(&self.program, coordinates.as_chunks().0, order, &mut scratch.plane),
            _ => enclose::enclose(&self.program, coordinates.as_chunks().0, order, &mut scratch.solid),
        }
    }
}

/// The same formula, wherever it was written.
impl PartialEq for Expression {
    fn eq(&self, other: &Self) -> bool {
        self.program == other.program
    }
}
