//! Poles and zeros of a coefficient inside a cell, found by enclosing it on ever smaller boxes.

use super::pieces::Piece;
use crate::expression::{Enclosure, Expression, Scratch};

/// A search halves its box this often. What stays sharp on a millionth of a cell is taken for a pole or a zero.
const SEARCH_DEPTH: usize = 20;
/// It ends at a box of this share of its coordinates, a few thousand ulps, below which rounding blunts any pole.
const SMALLEST_BOX: f64 = 1e-12;
/// An integral takes twice this many levels of boxes. The second half over the first shows how the sum converges.
const INTEGRAL_LEVELS: usize = 4;
/// That ratio is 1 for 1/r² and for 1/x, which are not integrable, and at most ¼ for r^(−3/2) and for x^(−1/2).
const MOST_RATIO: f64 = 0.6;
/// A box is split again while its bound is more than this many times the value at its centre.
const SHARP: f64 = 8.0;
/// A pole along a line doubles the boxes at each level. Beyond this many, the enclosure is too loose to integrate.
const MOST_BOXES: usize = 4096;
/// A pole at a point leaves at most this many boxes of an octree open.
const BOXES_AT_POINT: usize = 64;

/// A coefficient on one cell.
pub(super) struct Search<'a, P, const D: usize> {
    pub formula: &'a Expression,
    pub cell: &'a P,
    /// The largest modulus at the quadrature points.
    pub sampled: f64,
    pub scratch: &'a mut Scratch,
}

pub(super) fn largest_modulus(enclosure: &Enclosure) -> f64 {
    [enclosure.re, enclosure.im].as_flattened().iter().fold(0.0, |most, end| most.max(end.abs()))
}

impl<P: Piece<D>, const D: usize> Search<'_, P, D> {
    /// A point near which the coefficient has no bound, and its modulus close to that point.
    pub fn pole(&mut self) -> Option<([f64; D], f64)> {
        let whole = largest_modulus(&self.enclose(self.cell));
        let (piece, enclosure) =
            self.descend(largest_modulus, |search, piece, bound| bound > SHARP * search.at_centre(piece))?;
        // A jump stays as sharp as a pole, but neither its bound nor its value grows. The bound of a pole at a vertex
        // grows only until the coordinates run out of digits.
        let nearby = self.at_centre(&piece);
        (largest_modulus(&enclosure) >= SHARP * whole || nearby > SHARP * SHARP * self.sampled)
            .then(|| (piece.centre(), nearby))
    }

    /// A point at which a positive coefficient tends to zero.
    pub fn zero(&mut self) -> Option<[f64; D]> {
        let is_sharp = |search: &mut Self, piece: &P, negated: f64| -negated < search.at_centre(piece) / SHARP;
        let (piece, enclosure) = self.descend(|enclosure| -enclosure.re[0], is_sharp)?;
        // Beside a jump to a small value, the largest value does not fall.
        (enclosure.re[1] < self.sampled / (SHARP * SHARP)).then(|| piece.centre())
    }

    /// A bound of the mean of the modulus over the cell, unless that is infinite or cannot be found.
    pub fn mean_modulus(&mut self) -> Option<f64> {
        let mut sums = [0.0; 2];
        let mut open = vec![self.cell.clone()];
        for level in 0..2 * INTEGRAL_LEVELS {
            for piece in std::mem::take(&mut open).iter().flat_map(P::split) {
                let bound = largest_modulus(&self.enclose(&piece));
                if bound.is_finite() && bound <= SHARP * self.at_centre(&piece).max(self.sampled) {
                    sums[level / INTEGRAL_LEVELS] += bound * piece.measure();
                } else {
                    open.push(piece);
                }
            }
            if open.len() > MOST_BOXES {
                return None;
            }
        }
        // The boxes that are still open hold the rest of a geometric series.
        let ratio = if open.is_empty() { 0.0 } else { sums[1] / sums[0] };
        // In space r^(−a) is integrable up to a = 3, but by Hardy's inequality the energy bounds it only up to a = 2.
        let is_point_in_space = D == 3 && open.len() <= BOXES_AT_POINT;
        let most_ratio = if is_point_in_space { MOST_RATIO / f64::from(1 << INTEGRAL_LEVELS) } else { MOST_RATIO };
        (ratio < most_ratio).then(|| (sums[0] + sums[1] / (1.0 - ratio)) / self.cell.measure())
    }

    /// Follows the part with the largest `score`, as long as that `is_sharp`.
    fn descend(
        &mut self,
        score: impl Fn(&Enclosure) -> f64,
        is_sharp: impl Fn(&mut Self, &P, f64) -> bool,
    ) -> Option<(P, Enclosure)> {
        let mut best = (self.cell.clone(), self.enclose(self.cell));
        for _ in 0..SEARCH_DEPTH {
            let enclosed = best.0.split().into_iter().map(|piece| (self.enclose(&piece), piece));
            let (enclosure, piece) = enclosed.max_by(|a, b| score(&a.0).total_cmp(&score(&b.0)))?;
            if !is_sharp(self, &piece, score(&enclosure)) {
                return None;
            }
            let is_last = piece.relative_size() < SMALLEST_BOX;
            best = (piece, enclosure);
            if is_last {
                break;
            }
        }
        Some(best)
    }

    fn enclose(&mut self, piece: &P) -> Enclosure {
        self.formula.enclose(piece.corners(), 1, self.scratch)
    }

    /// The modulus. It is zero where the formula has no finite value, so that any bound is sharp there.
    fn at_centre(&mut self, piece: &P) -> f64 {
        let centre = piece.centre();
        let [mut re, mut im] = [[0.0]; 2];
        self.formula.evaluate(centre.each_ref().map(std::slice::from_ref), &mut re, &mut im, self.scratch);
        Some(re[0].hypot(im[0])).filter(|modulus| modulus.is_finite()).unwrap_or(0.0)
    }
}
