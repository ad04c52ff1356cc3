//! Bounds of a material's coefficients on a whole cell, and not only at its quadrature points.

use std::cell::LazyCell;

use polymode_meshes::Point;

use super::bounds::{Bounds, Range};
use super::material::Material;
use super::pieces::{ConvexPolyhedron, Piece};
use super::poles::{Search, largest_modulus};
use super::samples::Samples;

/// Stands for infinity, so that sums stay finite where a coefficient has no bound.
pub(crate) const UNBOUNDED: f64 = 1e100;
/// A K that may reach zero in a cell counts as this share of its least sample, which makes the cell unresolved.
const VANISHING: f64 = 1e-6;
/// A bound this many times beyond all samples has the cell searched for a pole or a zero.
const SUSPECT: f64 = 100.0;
const STRONG_POLE: &str = "has a pole too strong to bound, about 1/x or 1/r² or worse,";
const STRONG_POLE_IN_SPACE: &str = "has a pole that cannot be bounded, along a surface, or about 1/r² or worse,";

#[derive(Clone, Debug, Default)]
pub(crate) struct CellEnclosure {
    pub bounds: Bounds,
    /// For each coefficient, the height of a jump or a peak that the quadrature may miss. Empty if there is none.
    pub hidden: Vec<f64>,
    /// A coefficient has an integrable pole, and its mean modulus stands for its height.
    pub has_pole: bool,
    /// What no cell size can resolve, in words: a K that vanishes, or a formula without a bound of its mean. The bounds of
    /// such a coefficient are those of its samples.
    pub degeneracy: Option<String>,
}

impl CellEnclosure {
    /// `samples` holds the material on this polygon.
    pub fn new(material: &Material, samples: &mut Samples, polygon: &[Point], order: usize) -> Self {
        Self::of(material, samples, polygon, || polygon.to_vec(), order)
    }

    /// The same on the convex hull of some points in space.
    pub fn of_solid(material: &Material, samples: &mut Samples, corners: &[[f64; 3]], order: usize) -> Self {
        Self::of(material, samples, corners, || ConvexPolyhedron::hull_of(corners), order)
    }

    /// Only a search needs the `cell` itself.
    fn of<const D: usize, P: Piece<D>>(
        material: &Material,
        samples: &mut Samples,
        corners: &[[f64; D]],
        cell: impl FnOnce() -> P,
        order: usize,
    ) -> Self {
        let cell = LazyCell::new(cell);
        let sampled = samples.ranges();
        let mut ranges = sampled.clone();
        let mut own = Self { hidden: vec![0.0; ranges.len()], ..Self::default() };
        let stiffness = &material.roles.stiffness;
        let is_diagonal = |index: usize| stiffness.indexed().any(|(own, row, column)| own.0 == index && row == column);
        for (index, formula) in
            material.coefficients.iter().enumerate().filter(|(_, formula)| formula.constant().is_none())
        {
            let enclosure = formula.enclose(corners, order, &mut samples.scratch);
            let (largest, bound) = (sampled[index].largest(), largest_modulus(&enclosure));
            let may_vanish = is_diagonal(index) && enclosure.re[0] < sampled[index].re[0] / SUSPECT;
            let mut mean = None;
            if may_vanish || bound > SUSPECT * largest {
                let mut search = Search { formula, cell: &*cell, sampled: largest, scratch: &mut samples.scratch };
                let mut degenerate = |what: &str, point: [f64; D]| {
                    let point = point.map(|coordinate| format!("{coordinate:.4}")).join(", ");
                    own.degeneracy = Some(format!("{} {what} near ({point})", formula.place()));
                };
                if may_vanish && let Some(point) = search.zero() {
                    degenerate("makes the stiffness vanish", point);
                    continue;
                }
                let pole = if bound > SUSPECT * largest { search.pole() } else { None };
                mean = if pole.is_some() || bound.is_infinite() { search.mean_modulus() } else { None };
                if let (Some((point, nearby)), None) = (pole, mean)
                    && nearby > SUSPECT * largest
                {
                    degenerate(if D == 2 { STRONG_POLE } else { STRONG_POLE_IN_SPACE }, point);
                    continue;
                }
            }
            own.has_pole |= mean.is_some();
            // A quadrature point may lie close to the pole.
            let height = mean.map_or(UNBOUNDED, |mean| mean + largest);
            let clamped = |ends: [f64; 2]| ends.map(|end| end.clamp(-height, height));
            ranges[index] = Range { re: clamped(enclosure.re), im: clamped(enclosure.im) };
            own.hidden[index] = enclosure.unresolved.min(height);
        }
        own.bounds = Bounds::of(&material.roles, |coefficient| ranges[coefficient.0]);
        if let entries @ [_, _, ..] = stiffness.entries() {
            // The better of Gershgorin's bound, and Weyl's for what the entries can do beyond their samples.
            let entry = |row: usize, column: usize| ranges[entries[D * row + column].0];
            let radius = |row: usize| -> f64 {
                let others = (0..D).filter(|&column| column != row);
                others.map(|column| (entry(row, column).largest() + entry(column, row).largest()) / 2.0).sum()
            };
            let by_rows = (0..D).map(|row| entry(row, row).re[0] - radius(row)).fold(f64::INFINITY, f64::min);
            let beyond: f64 = entries
                .iter()
                .map(|entry| ranges[entry.0].excess_over(&sampled[entry.0]).max(own.hidden[entry.0]))
                .sum();
            own.bounds.least_stiffness = (samples.bounds.least_stiffness - beyond).max(by_rows);
        }
        // If the interval only overshoots, smaller cells will tell.
        if own.bounds.least_stiffness <= 0.0 {
            own.bounds.least_stiffness = VANISHING * samples.bounds.least_stiffness;
        }
        own.bounds.stiffness = samples.bounds.stiffness;
        own.bounds.skew = samples.bounds.skew;
        if own.hidden.iter().all(|&height| height == 0.0) {
            own.hidden = Vec::new();
        }
        own
    }
}
