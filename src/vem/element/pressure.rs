//! Polynomials of degree k − 1 in each cell, with no continuity: the pressure beside a conforming velocity of order k.

use nalgebra::DMatrix;

use super::basis::count_below;
use super::cell::ScaledCell;
use super::polynomials::Polynomials;
use super::projectors::{Element, Images, LocalProjectors};
use super::trace::Trace;

#[derive(Debug)]
pub(crate) struct Pressure;

impl Element for Pressure {
    fn trace(&self) -> Trace {
        Trace::None
    }

    fn cell_unknowns(&self, order: usize) -> usize {
        count_below(order)
    }

    fn projectors(&self, cell: &ScaledCell) -> Option<LocalProjectors> {
        let (polynomials, _) = Polynomials::new(cell, Trace::Conforming, cell.order);
        let count = self.cell_unknowns(cell.order);
        let images = Images::new(DMatrix::identity(count, count), DMatrix::zeros(count, 0), DMatrix::zeros(count, 0));
        Some(LocalProjectors::new(polynomials.untabulated(Trace::None), count, images))
    }
}
