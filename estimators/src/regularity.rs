//! How singular a mode can be at a vertex, from the problem alone.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use polymode_meshes::geometry::{cross, dot};
use polymode_meshes::{CellId, Point, VertexId};

/// The exponents of elastic bodies and plates are roots of transcendental equations, and no less than about this
/// share of the Laplacian's.
pub const ELASTIC_SHARE: f64 = 0.75;
/// From this exponent on, a higher order usually does as well as grading.
const MILD_EXPONENT: f64 = 3.0;
/// An exponent this near to a whole number is taken for it. The bisection below is far more exact.
const WHOLE: f64 = 1e-3;

/// A vertex at which modes may be singular.
#[derive(Clone, Debug)]
pub struct SingularVertex {
    pub vertex: VertexId,
    pub cells: Vec<CellId>,
    /// The energy of a mode within a distance r falls like r^(2 exponent), or faster.
    pub exponent: f64,
    /// If not, there is at most a mild singularity, which only the computed modes can reveal.
    pub needs_grading: bool,
}

impl AsRef<Self> for SingularVertex {
    fn as_ref(&self) -> &Self {
        self
    }
}

impl SingularVertex {
    /// If the exponent `is_exact`, a whole number stands for a polynomial.
    pub fn new(vertex: VertexId, cells: Vec<CellId>, exponent: f64, is_exact: bool) -> Self {
        let is_polynomial = is_exact && exponent > 0.5 && (exponent - exponent.round()).abs() < WHOLE;
        // What terms of lower order add to a polynomial is smoother by one power.
        let exponent = if is_polynomial { exponent + 1.0 } else { exponent };
        Self { vertex, cells, exponent, needs_grading: !is_polynomial && exponent < MILD_EXPONENT }
    }
}

/// Whether two tensors `[xx, xy, yy]` are those of different materials.
pub fn tensors_differ(a: [f64; 3], b: [f64; 3]) -> bool {
    (0..3).any(|i| (a[i] - b[i]).abs() > SAME_MATERIAL * a[0].min(a[2]).abs())
}

/// An angle at a vertex in which the diffusion is constant.
#[derive(Clone, Copy, Debug)]
pub struct Wedge {
    /// It opens counter-clockwise from the first direction to the second.
    pub rays: [Point; 2],
    /// The symmetric positive tensor, as `[xx, xy, yy]`.
    pub diffusion: [f64; 3],
}

/// What holds on the first and the last ray of a fan of wedges.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ends {
    /// For each, whether the value is fixed there; otherwise the flux is.
    Boundary([bool; 2]),
    /// They are the same ray.
    Joined,
}

const LEAST_EXPONENT: f64 = 1e-4;
/// Beyond it, exponents of fans with several materials are not told apart.
const LARGEST_EXPONENT: f64 = 4.0;
/// Stiffnesses that differ by less than this share are of one material.
const SAME_MATERIAL: f64 = 1e-2;

/// The least α > 0 for which r^α f(θ) solves div(K∇u) = 0 in the fan (Kellogg 1974).
pub fn exponent(fan: &[Wedge], ends: Ends) -> f64 {
    let sectors = isotropic(fan);
    match (ends, &sectors[..]) {
        (Ends::Boundary([first, last]), [(angle, _)]) => (if first == last { PI } else { FRAC_PI_2 }) / angle,
        (Ends::Boundary([first, last]), _) => {
            let miss = |alpha: f64| transfer(&sectors, alpha)[usize::from(!last)][usize::from(first)];
            first_where(LEAST_EXPONENT, |alpha| miss(alpha) * miss(LEAST_EXPONENT) <= 0.0)
        }
        (Ends::Joined, _) => {
            // The trace falls from 2, and is back there when a solution closes on itself. It may
            // only touch 2, so a turn counts as well.
            let trace = |alpha: f64| {
                let [[a, _], [_, d]] = transfer(&sectors, alpha);
                a + d
            };
            let negative = first_where(LEAST_EXPONENT, |alpha| trace(alpha) < 0.0);
            first_where(negative, |alpha| {
                let here = trace(alpha);
                here >= 2.0 || (here > 0.0 && trace(alpha * (1.0 + 1e-7)) < here)
            })
        }
    }
}

/// For each material in turn: its angle in the coordinates that make it isotropic, and √det K.
fn isotropic(fan: &[Wedge]) -> Vec<(f64, f64)> {
    let mut sectors: Vec<(f64, f64)> = Vec::new();
    for &Wedge { rays: [from, to], diffusion: [xx, xy, yy] } in fan {
        let root = (xx * yy - xy * xy).sqrt();
        let cosine = dot(from, [yy * to[0] - xy * to[1], xx * to[1] - xy * to[0]]);
        let angle = (root * cross(from, to)).atan2(cosine).rem_euclid(TAU);
        match sectors.last_mut() {
            Some((sum, last)) if (root / *last - 1.0).abs() < SAME_MATERIAL => *sum += angle,
            _ => sectors.push((angle, root)),
        }
    }
    sectors
}

/// Carries the value and the flux's potential from the first ray to the last, by rows.
fn transfer(sectors: &[(f64, f64)], alpha: f64) -> [[f64; 2]; 2] {
    sectors.iter().fold([[1.0, 0.0], [0.0, 1.0]], |[value, flux], &(angle, stiffness)| {
        let (sine, cosine) = (alpha * angle).sin_cos();
        [
            [0, 1].map(|i| cosine * value[i] + sine / stiffness * flux[i]),
            [0, 1].map(|i| cosine * flux[i] - sine * stiffness * value[i]),
        ]
    })
}

/// The least exponent from `start` on at which a condition holds: by small steps, and then by bisection.
fn first_where(start: f64, holds: impl Fn(f64) -> bool) -> f64 {
    const STEP: f64 = 1.04;
    const BISECTIONS: usize = 24;
    let mut high = start;
    while high < LARGEST_EXPONENT && !holds(high) {
        high *= STEP;
    }
    let mut low = high / STEP;
    for _ in 0..BISECTIONS {
        let middle = (low + high) / 2.0;
        if holds(middle) { high = middle } else { low = middle }
    }
    high.min(LARGEST_EXPONENT)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn quarters(stiffnesses: &[f64]) -> Vec<Wedge> {
        let ray = |i: usize| [[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]][i % 4];
        let wedge = |(i, &k): (usize, &f64)| Wedge { rays: [ray(i), ray(i + 1)], diffusion: [k, 0.0, k] };
        stiffnesses.iter().enumerate().map(wedge).collect()
    }

    fn assert_near(found: f64, expected: f64) {
        assert!((found - expected).abs() < 1e-5, "{found} is not {expected}");
    }

    #[test]
    fn corners_have_their_classical_exponents() {
        assert_near(exponent(&quarters(&[1.0; 3]), Ends::Boundary([true, true])), 2.0 / 3.0);
        assert_near(exponent(&quarters(&[1.0; 4]), Ends::Boundary([false, false])), 0.5);
        assert_near(exponent(&quarters(&[1.0; 3]), Ends::Boundary([true, false])), 1.0 / 3.0);
    }

    #[test]
    fn a_checkerboard_has_kelloggs_exponent() {
        let contrast = 161.447_638_797_588_1;
        assert_near(exponent(&quarters(&[contrast, 1.0, contrast, 1.0]), Ends::Joined), 0.1);
    }

    #[test]
    fn a_straight_interface_is_smooth() {
        assert_near(exponent(&quarters(&[9.0, 9.0, 1.0, 1.0]), Ends::Joined), 1.0);
        assert_near(exponent(&quarters(&[9.0, 1.0]), Ends::Boundary([true, true])), 1.0);
    }

    #[test]
    fn an_interface_between_two_conditions_matches_its_closed_form() {
        // tan²(απ/2) = K of the fixed side over K of the free one.
        let expected = (1.0_f64 / 9.0).sqrt().atan() / FRAC_PI_2;
        assert_near(exponent(&quarters(&[1.0, 9.0]), Ends::Boundary([true, false])), expected);
    }

    #[test]
    fn anisotropy_changes_the_angle() {
        let fan = [Wedge { rays: [[1.0, 0.0], [0.0, 1.0]], diffusion: [1.0, 0.5, 1.0] }];
        assert_near(exponent(&fan, Ends::Boundary([true, true])), 1.5);
    }
}
