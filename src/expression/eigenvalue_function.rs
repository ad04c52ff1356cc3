//! A formula in `lambda`, and how far it can move while the eigenvalue stays within its bar.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;
use polymode_meshes::Point;

use super::parse::Variables;
use super::{Expression, Parameters, Scratch};
use crate::error::{Error, Place};

/// The points round a disc, or the pieces of an interval, at which the formula is compared with its central value.
const SAMPLES: usize = 32;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct EigenvalueFunction {
    of_real: Expression,
    /// `None` if it has a function that takes only real arguments.
    of_complex: Option<Expression>,
}

impl EigenvalueFunction {
    pub fn parse(text: &str, parameters: &Parameters, place: &Place) -> Result<Self, Error> {
        Ok(Self {
            of_real: Expression::parse_in(Variables::Real("lambda"), text, parameters, place)?,
            of_complex: Expression::parse_in(Variables::Complex("lambda"), text, parameters, place).ok(),
        })
    }

    /// `None` where it has no finite value. The root or the logarithm of a negative eigenvalue is the complex one.
    pub fn at(&self, lambda: Complex64) -> Option<Complex64> {
        let finite = |formula: &Expression| Some(formula.at([lambda.re, lambda.im])).filter(|value| value.is_finite());
        let real = if lambda.im == 0.0 { finite(&self.of_real) } else { None };
        real.or_else(|| finite(self.of_complex.as_ref()?))
    }

    /// The largest change while the eigenvalue moves by at most `radius`: along the real axis if it is real, and else
    /// in any direction. `None` if the formula may have a pole there.
    pub fn largest_change(&self, lambda: Complex64, radius: f64) -> Option<f64> {
        let centre = self.at(lambda)?;
        let shares = (0..=SAMPLES).map(|index| index as f64 / SAMPLES as f64);
        // An analytic function changes most on the rim of a disc. This polygon lies round it.
        let steps: Vec<Complex64> = if lambda.im == 0.0 {
            shares.map(|share| (2.0 * share - 1.0).into()).collect()
        } else {
            shares.map(|share| Complex64::cis(TAU * share) / (PI / SAMPLES as f64).cos()).collect()
        };
        let points: Vec<_> = steps.iter().map(|step| lambda + radius * step).collect();
        let changes: Option<Vec<f64>> = points.iter().map(|&point| Some((self.at(point)? - centre).norm())).collect();
        let hull: Vec<Point> = points.iter().map(|point| [point.re, point.im]).collect();
        let is_bounded = |formula: &Expression| {
            let enclosure = formula.enclose(&hull, 1, &mut Scratch::default());
            enclosure.re.iter().chain(&enclosure.im).all(|end| end.is_finite())
        };
        let has_no_pole = (lambda.im == 0.0 && is_bounded(&self.of_real)) || self.of_complex.iter().any(is_bounded);
        let round_off = 4.0 * f64::EPSILON * centre.norm();
        has_no_pole.then_some(changes?.into_iter().fold(0.0, f64::max) + round_off)
    }
}
