//! Trims an enclosure to the pencil's numerical range.
//!
//! If the mass is semidefinite and the Hermitian part of `conj(u) (A − z M)` is definite, every eigenvalue has
//! `Re conj(u) (λ − z) > 0`. One factorization without solves thus rules out a half-plane.

use num_complex::Complex64;

use crate::eigen::polygon::cut;
use crate::factor::count_negative;
use crate::{Distributed, Pencil, Values};

/// The geometric bisection of a bound stops within this factor of the best. Heuristic: each step is a factorization.
const SLACK: f64 = 1.6;
/// The bisection starts no lower than this share of the region's extent, which limits its steps. Heuristic.
const MIN_EXTENT: f64 = 1e-9;
/// The growth of the steps down to a point left of the range. Heuristic: longer ones overshoot.
const STEP_GROWTH: f64 = 3.0;
/// The asymmetry of the mass, relative to its largest entry, that is put down to round-off. A convention.
const SYMMETRY_TOLERANCE: f64 = 1e-12;

/// `edge` is a point of the region's right side, level with the known values. Nothing within `least` of it is trimmed.
pub fn trim(
    pencil: &Pencil,
    distributed: Option<&dyn Distributed>,
    mut region: Vec<Complex64>,
    edge: Complex64,
    least: f64,
) -> Vec<Complex64> {
    let Some(mut half_plane) = HalfPlaneTest::new(pencil, distributed) else { return region };
    let mut tighten = |direction: Complex64, line: &dyn Fn(f64) -> (Complex64, Complex64)| {
        let reach = region.iter().map(|corner| ((corner - edge) * direction.conj()).re).fold(0.0, f64::max);
        let (mut failed, mut held) = (least.max(MIN_EXTENT * reach) / SLACK, reach);
        while held > SLACK * failed {
            let trial = failed.sqrt() * held.sqrt();
            let (point, inward) = line(trial);
            if half_plane.contains_spectrum(point, inward) {
                region = cut(&region, |corner| ((corner - point) * inward.conj()).re);
                held = trial;
            } else {
                failed = trial;
            }
        }
        held
    };
    let width = tighten(-Complex64::ONE, &|width| (edge - width, Complex64::ONE));
    for &side in if pencil.is_real() { &[1.0][..] } else { &[1.0, -1.0] } {
        // Tangents to a parabola, which is the shape that convection gives the range.
        let up = Complex64::new(0.0, side);
        tighten(up, &|height| (edge + up * height, (height - 2.0 * width * up) / height.hypot(2.0 * width)));
    }
    region
}

/// A real part that all eigenvalues exceed: `guess`, or a point some growing steps below it, or at last `least`.
pub fn left_of_numerical_range(
    pencil: &Pencil,
    distributed: Option<&dyn Distributed>,
    guess: f64,
    step: f64,
    least: f64,
) -> f64 {
    let Some(mut half_plane) = HalfPlaneTest::new(pencil, distributed) else { return least };
    let trials = (0..).map(|steps| guess - step * (STEP_GROWTH.powi(steps) - 1.0));
    let mut above = trials.take_while(|&point| point > least);
    above.find(|point| half_plane.contains_spectrum(point.into(), Complex64::ONE)).unwrap_or(least)
}

struct HalfPlaneTest<'a> {
    stiffness: &'a Values,
    ranks: Option<&'a dyn Distributed>,
    /// For each entry `(i, j)`, the index of the entry `(j, i)`.
    transposed: Vec<usize>,
    hermitian_part: Pencil,
}

impl<'a> HalfPlaneTest<'a> {
    /// `None` unless the mass is real and symmetric.
    fn new(pencil: &'a Pencil, ranks: Option<&'a dyn Distributed>) -> Option<Self> {
        let Pencil { symbolic, mass: Values { re: mass, .. }, .. } = pencil;
        let rows = 0..symbolic.unknowns();
        let mut next: Vec<usize> = rows.clone().map(|row| symbolic.row(row).0.start).collect();
        let mut transpose = |&column: &u32| {
            next[column as usize] += 1;
            next[column as usize] - 1
        };
        let transposed: Vec<usize> = rows.flat_map(|row| symbolic.row(row).1).map(&mut transpose).collect();
        let noise = SYMMETRY_TOLERANCE * mass.iter().fold(0.0, |largest, entry| entry.abs().max(largest));
        let symmetric =
            mass.iter().zip(&transposed).all(|(entry, &transpose)| (entry - mass[transpose]).abs() <= noise);
        (symmetric && pencil.mass.im.is_none()).then(|| HalfPlaneTest {
            stiffness: &pencil.stiffness,
            ranks,
            transposed,
            hermitian_part: Pencil { hermitian: true, ..pencil.clone() },
        })
    }

    /// Whether all eigenvalues lie on the inward side of the line through `point`.
    fn contains_spectrum(&mut self, point: Complex64, inward: Complex64) -> bool {
        let rotated = |entry: usize| inward.conj() * self.stiffness.at::<Complex64>(entry);
        let symmetrized = |(entry, &transpose)| 0.5 * (rotated(entry) + rotated(transpose).conj());
        let entries = self.transposed.iter().enumerate().map(symmetrized);
        let (re, im): (Vec<f64>, Vec<f64>) = entries.map(|entry| (entry.re, entry.im)).unzip();
        self.hermitian_part.stiffness = Values { re, im: im.iter().any(|&part| part != 0.0).then_some(im) };
        // With multipliers, the Hermitian part need be definite only on the functions that meet their constraints.
        let multipliers = self.hermitian_part.symbolic.multipliers;
        count_negative(&self.hermitian_part, (inward.conj() * point).re, self.ranks) == Some(multipliers)
    }
}
