//! How large and how small the coefficients get on one cell.

use nalgebra::Matrix3;
use num_complex::Complex64;

use super::material::Roles;
use super::term::Coefficient;

/// A box in the complex plane.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Range {
    pub re: [f64; 2],
    pub im: [f64; 2],
}

impl Range {
    pub(super) fn of(re: &[f64], im: &[f64]) -> Self {
        let extremes = |values: &[f64]| {
            values.iter().fold([values[0]; 2], |[low, high], &value| {
                [if value < low { value } else { low }, if value > high { value } else { high }]
            })
        };
        Self { re: extremes(re), im: extremes(im) }
    }

    pub(super) fn is_point(&self) -> bool {
        self.re[0] == self.re[1] && self.im[0] == self.im[1]
    }

    /// How far it reaches beyond another range.
    pub(super) fn excess_over(&self, inner: &Self) -> f64 {
        let excess = |outer: [f64; 2], inner: [f64; 2]| (inner[0] - outer[0]).max(outer[1] - inner[1]).max(0.0);
        excess(self.re, inner.re).hypot(excess(self.im, inner.im))
    }

    pub fn largest_imaginary(&self) -> f64 {
        largest(self.im)
    }

    pub fn largest(&self) -> f64 {
        let (re, im) = (largest(self.re), largest(self.im));
        if im == 0.0 { re } else { re.hypot(im) }
    }

    /// The largest angle to the positive axis.
    pub fn angle(&self) -> f64 {
        let im = largest(self.im);
        if im == 0.0 && self.re[0] >= 0.0 { 0.0 } else { im.atan2(self.re[0]) }
    }
}

fn largest([low, high]: [f64; 2]) -> f64 {
    low.abs().max(high.abs())
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Bounds {
    /// The largest ‖K‖.
    pub stiffness: f64,
    /// The least eigenvalue of K's Hermitian part.
    pub least_stiffness: f64,
    /// The largest norm of K's skew-Hermitian part.
    pub skew: f64,
    /// The largest |b|.
    pub speed: f64,
    /// The same, or zero if the convection has no energy.
    pub layer_speed: f64,
    pub reaction: Range,
    /// The largest |ρ|.
    pub density: f64,
    pub density_range: Range,
}

impl Bounds {
    /// From the range of each coefficient. It takes the first entry of K for all of K.
    pub(super) fn of(roles: &Roles, range: impl Fn(Coefficient) -> Range) -> Self {
        let stiffness = range(roles.stiffness.entries()[0]);
        let speed = roles.convection.iter().fold(0.0, |sum, &entry| sum + range(entry).largest().powi(2)).sqrt();
        let reaction = match (roles.permittivity.map(&range), roles.coupling) {
            (Some(Range { re, im }), _) => Range { re: [-re[1], -re[0]], im: [-im[1], -im[0]] },
            // A box round the matrix's numerical range.
            (_, Some(entries)) => {
                let [xx, yy, symmetric, skew] = entries.map(&range);
                let (off, skew) = (symmetric.largest(), skew.largest());
                Range { re: [xx.re[0].min(yy.re[0]) - off, xx.re[1].max(yy.re[1]) + off], im: [-skew, skew] }
            }
            _ => roles.reaction.map_or(Range::default(), &range),
        };
        Self {
            stiffness: stiffness.largest(),
            least_stiffness: stiffness.re[0],
            skew: stiffness.largest_imaginary(),
            speed,
            layer_speed: if roles.is_skew { 0.0 } else { speed },
            reaction,
            density: range(roles.density).largest(),
            density_range: range(roles.density),
        }
    }

    /// Replaces the bounds of K by those of some matrices, given by rows.
    pub(super) fn set_tensors(&mut self, tensors: impl Iterator<Item = [Complex64; 4]>) {
        let eigenvalues = |a: f64, d: f64, off: Complex64| {
            let radius = ((a - d).powi(2) / 4.0 + off.norm_sqr()).sqrt();
            [(a + d) / 2.0 - radius, (a + d) / 2.0 + radius]
        };
        self.set_spectra(tensors.map(|[xx, xy, yx, yy]| {
            [eigenvalues(xx.re, yy.re, (xy + yx.conj()) / 2.0), eigenvalues(xx.im, yy.im, (xy - yx.conj()) / 2.0)]
        }));
    }

    pub(super) fn set_solid_tensors(&mut self, tensors: impl Iterator<Item = [Complex64; 9]>) {
        // The extreme eigenvalues of the Hermitian part.
        let extremes = |k: Matrix3<Complex64>| {
            let part = k.hermitian_part();
            let values = if part.iter().any(|entry| entry.im != 0.0) {
                part.symmetric_eigenvalues()
            } else if [part.m12, part.m13, part.m23] == [Complex64::ZERO; 3] {
                part.diagonal().map(|entry| entry.re)
            } else {
                part.map(|entry| entry.re).symmetric_eigenvalues()
            };
            [values.min(), values.max()]
        };
        let matrices = tensors.map(|rows| Matrix3::from_row_slice(&rows));
        self.set_spectra(matrices.map(|k| [extremes(k), extremes(k * Complex64::I)]));
    }

    /// From the extreme eigenvalues of the Hermitian and of the skew-Hermitian part of each K.
    fn set_spectra(&mut self, spectra: impl Iterator<Item = [[f64; 2]; 2]>) {
        (self.stiffness, self.least_stiffness, self.skew) = (0.0, f64::INFINITY, 0.0);
        for [hermitian, skew] in spectra {
            let skew = largest(skew);
            let norm = (hermitian[1].powi(2) + skew * skew).sqrt();
            self.stiffness = self.stiffness.max(norm);
            self.least_stiffness = self.least_stiffness.min(hermitian[0]);
            self.skew = self.skew.max(skew);
        }
    }
}
