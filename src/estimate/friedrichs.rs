//! How much energy fixed sides force into the stiff direction of an anisotropic K.
//!
//! Write K ≥ δI + s·ddᵀ. On each chord of the domain along d that ends on fixed sides, Friedrichs's inequality gives
//! ∫ s(d·∇u)² ≥ μ ∫ u². Only λρ − c − μ is then left for waves in the soft direction, and not all of λρ − c.

use std::f64::consts::PI;

use polymode_meshes::geometry::{self, Point};

use super::features::Side;
use crate::vem::form::{Problem, Stiffness};

/// With a smaller ratio of K's eigenvalues, the bound gains too little.
const LEAST_ANISOTROPY: f64 = 4.0;
/// The work grows with the cube of the number of sides.
const MOST_SIDES: usize = 64;
/// A strip of chords that is narrower than this share of the domain is the round-off of a side along d.
const NEGLIGIBLE_WIDTH: f64 = 1e-9;

#[derive(Clone, Copy)]
pub(super) struct FriedrichsBound {
    soft: f64,
    stiff: f64,
    least_energy: f64,
}

impl FriedrichsBound {
    /// The best over the directions of the sides and the stiffest one. It needs constant coefficients and straight sides.
    pub fn new(problem: &Problem, sides: &[Side]) -> Option<Self> {
        let [material] = &problem.materials[..] else { return None };
        let Stiffness::Tensor(entries) = material.roles.stiffness else { return None };
        if !material.is_constant
            || problem.has_edge_terms()
            || sides.len() > MOST_SIDES
            || sides.iter().any(|side| side.is_curved)
        {
            return None;
        }
        let [xx, xy, yx, yy] = entries.map(|entry| material.formula(entry).constant().unwrap_or_default());
        let off = (xy + yx.conj()) / 2.0;
        let radius = ((xx.re - yy.re) / 2.0).hypot(off.re);
        let [least, largest] = [-1.0, 1.0].map(|sign| (xx.re + yy.re) / 2.0 + sign * radius);
        if off.im != 0.0 || largest < LEAST_ANISOTROPY * least {
            return None;
        }
        let (sine, cosine) = ((2.0 * off.re).atan2(xx.re - yy.re) / 2.0).sin_cos();
        let soft = least / 2.0;
        let along = |direction: Point| {
            let d = direction.map(|x| x / geometry::norm(direction));
            // The largest s is 1 / dᵀ(K − δI)⁻¹d.
            let [on_stiff, on_soft] = [geometry::dot([cosine, sine], d), geometry::cross([cosine, sine], d)];
            let stiff = 1.0 / (on_stiff.powi(2) / (largest - soft) + on_soft.powi(2) / (least - soft));
            Self { soft, stiff, least_energy: stiff * least_wavenumber(sides, d, problem.scales.diameter).powi(2) }
        };
        let directions = sides.iter().map(|side| geometry::sub(side.ends[1], side.ends[0])).chain([[cosine, sine]]);
        directions.map(along).max_by(|a, b| a.least_energy.total_cmp(&b.least_energy))
    }

    /// The largest squared wavenumber, where λρ − c is this `energy`.
    pub fn squared_wavenumber(&self, energy: f64) -> f64 {
        (energy / self.stiff).max((energy - self.least_energy) / self.soft)
    }
}

/// The least over all chords along `d`: π over the length with two fixed ends, half of that with one, and else zero.
fn least_wavenumber(sides: &[Side], d: Point, diameter: f64) -> f64 {
    let origin = sides[0].ends[0];
    // Each end's place across d, and along it.
    let turn =
        |point| [geometry::cross(d, geometry::sub(point, origin)), geometry::dot(d, geometry::sub(point, origin))];
    let turned: Vec<_> = sides.iter().map(|side| (side.ends.map(turn), side.is_fixed)).collect();
    let mut levels: Vec<_> = turned.iter().map(|(ends, _)| ends[0][0]).collect();
    levels.sort_by(f64::total_cmp);
    let mut least = f64::INFINITY;
    for strip in levels.windows(2).filter(|strip| strip[1] - strip[0] > NEGLIGIBLE_WIDTH * diameter) {
        let middle = (strip[0] + strip[1]) / 2.0;
        let crossing = turned.iter().filter(|([a, b], _)| (a[0] < middle) != (b[0] < middle));
        let at = |[a, b]: [Point; 2], level: f64| a[1] + (b[1] - a[1]) * (level - a[0]) / (b[0] - a[0]);
        // A chord's length is linear across the strip. At a slit, the side that ends a chord comes first.
        let mut ends: Vec<_> = crossing
            .map(|&(side, is_fixed)| {
                ([strip[0], strip[1]].map(|level| at(side, level)), side[0][0] > side[1][0], is_fixed)
            })
            .collect();
        ends.sort_by(|a, b| (a.0[0] + a.0[1]).total_cmp(&(b.0[0] + b.0[1])).then(a.1.cmp(&b.1)));
        for [(start, _, is_start_fixed), (end, _, is_end_fixed)] in ends.as_chunks().0 {
            let length = (end[0] - start[0]).max(end[1] - start[1]);
            least = least.min((f64::from(*is_start_fixed) + f64::from(*is_end_fixed)) * PI / (2.0 * length));
        }
    }
    if least.is_finite() { least } else { 0.0 }
}
