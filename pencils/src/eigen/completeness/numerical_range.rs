//! Trims an enclosure to the pencil's numerical range.
//!
//! If the mass is semidefinite and the Hermitian part of `conj(u) (A − z M)` is definite, every eigenvalue has
//! `Re conj(u) (λ − z) > 0`. One factorization without solves thus rules out a half-plane.

use num_complex::Complex64;

use crate::eigen::polygon::cut;
use crate::factor::ShiftedMatrix;
use crate::{Distributed, Pencil, Values};

/// A bound is good enough within this factor of the best.
const SLACK: f64 = 1.6;

/// `edge` lies on the region's right side, level with the known values. Nothing within `least` of it is worth trimming.
pub fn trim(
    pencil: &Pencil,
    distributed: Option<&dyn Distributed>,
    mut region: Vec<Complex64>,
    edge: Complex64,
    least: f64,
) -> Vec<Complex64> {
    let Some(mut tester) = HalfPlaneTest::new(pencil) else {
        return region;
    };
    let mut tighten = |direction: Complex64, line: &dyn Fn(f64) -> (Complex64, Complex64)| {
        let reach = region.iter().map(|corner| ((corner - edge) * direction.conj()).re).fold(0.0, f64::max);
        let (mut failed, mut held) = (least.max(1e-9 * reach) / SLACK, reach);
        while held > SLACK * failed {
            let trial = failed.sqrt() * held.sqrt();
            let (point, inward) = line(trial);
            if tester.bounds(point, inward, distributed) {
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

struct HalfPlaneTest<'a> {
    stiffness: &'a Values,
    /// For each entry, the one across the diagonal.
    mirrors: Vec<usize>,
    hermitian_part: Pencil,
}

impl<'a> HalfPlaneTest<'a> {
    /// `None` unless the mass is real and symmetric.
    fn new(pencil: &'a Pencil) -> Option<Self> {
        let (symbolic, mass) = (&pencil.symbolic, &pencil.mass.re);
        let rows = 0..symbolic.unknowns();
        let mut next: Vec<usize> = rows.clone().map(|row| symbolic.row(row).0.start).collect();
        let mut mirror = |&column: &u32| {
            next[column as usize] += 1;
            next[column as usize] - 1
        };
        let mirrors: Vec<usize> = rows.flat_map(|row| symbolic.row(row).1).map(&mut mirror).collect();
        let noise = 1e-12 * mass.iter().fold(0.0, |largest, entry| entry.abs().max(largest));
        let symmetric = mass.iter().zip(&mirrors).all(|(entry, &mirror)| (entry - mass[mirror]).abs() <= noise);
        (symmetric && pencil.mass.im.is_none()).then(|| HalfPlaneTest {
            stiffness: &pencil.stiffness,
            mirrors,
            hermitian_part: Pencil { hermitian: true, ..pencil.clone() },
        })
    }

    /// Whether all eigenvalues lie on the inward side of the line through `point`.
    fn bounds(&mut self, point: Complex64, inward: Complex64, distributed: Option<&dyn Distributed>) -> bool {
        let turned = |entry: usize| inward.conj() * self.stiffness.at::<Complex64>(entry);
        let entries =
            self.mirrors.iter().enumerate().map(|(entry, &mirror)| 0.5 * (turned(entry) + turned(mirror).conj()));
        let (re, im): (Vec<f64>, Vec<f64>) = entries.map(|entry| (entry.re, entry.im)).unzip();
        self.hermitian_part.stiffness = Values { re, im: im.iter().any(|&part| part != 0.0).then_some(im) };
        let (pencil, shift) = (&self.hermitian_part, (inward.conj() * point).re);
        let negative = match pencil.is_real() {
            true => ShiftedMatrix { pencil, shift }.negative(distributed),
            false => ShiftedMatrix { pencil, shift: Complex64::from(shift) }.negative(distributed),
        };
        negative == Some(0)
    }
}
