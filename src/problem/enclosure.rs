//! Where the eigenvalues can be, from the numerical range of the two forms.
//!
//! For a mode of unit mass, let t² be the real part of its diffusion energy. Its stiffness then has
//! a real part of at least t² − drift·t + least, and an imaginary part within
//! skew·t² + swirl·t + imaginary.

use num_complex::Complex64;
use polymode_pencils::Matrix;

use super::audit::Scales;
use super::bounds::{Bounds, Range};

/// The largest |b| h / (2 K k) of a cell that resolves the convection.
pub(crate) const MOST_PECLET: f64 = 2.0;
/// ‖u‖² on the boundary is about this times ‖u‖‖∇u‖, away from sharp corners.
const TRACE: f64 = 4.0;
/// Cells lighter than this share of the mean count as that heavy: low modes do not live in them.
const LIGHT: f64 = 1.0 / 16.0;

/// Extremes of the coefficients over the quadrature points of a mesh.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Survey {
    least_stiffness: f64,
    least_density: f64,
    skew: f64,
    /// The largest |b|² / (Kρ).
    drift_squared: f64,
    /// The largest |b| h / (K k).
    cell_drift: f64,
    /// Of c / ρ.
    least_reaction: f64,
    imaginary_reaction: f64,
    /// Of the coefficients on Robin edges.
    negative_load: f64,
    imaginary_load: f64,
    /// The largest angle of ρ or a Steklov coefficient to the positive axis.
    pub mass_angle: f64,
}

impl Survey {
    pub const EMPTY: Self = Self {
        least_stiffness: f64::INFINITY,
        least_density: f64::INFINITY,
        skew: 0.0,
        drift_squared: 0.0,
        cell_drift: 0.0,
        least_reaction: f64::INFINITY,
        imaginary_reaction: 0.0,
        negative_load: 0.0,
        imaginary_load: 0.0,
        mass_angle: 0.0,
    };

    /// `spacing` is the cell's diameter over its order.
    pub fn add_cell(&mut self, bounds: &Bounds, spacing: f64, scales: &Scales) {
        let Bounds { least_stiffness, reaction, speed, .. } = *bounds;
        let lightest = bounds.density_range.re[0].max(LIGHT * scales.density);
        let heaviest = bounds.density.max(lightest);
        *self = self.merge(Self {
            least_stiffness,
            least_density: lightest,
            skew: bounds.skew / least_stiffness,
            drift_squared: speed * speed / (least_stiffness * lightest),
            cell_drift: speed * spacing / least_stiffness,
            least_reaction: reaction.re[0] / if reaction.re[0] < 0.0 { lightest } else { heaviest },
            imaginary_reaction: reaction.largest_imaginary() / lightest,
            mass_angle: bounds.density_range.angle(),
            ..Self::EMPTY
        });
        if bounds.density_range.re[0] < lightest {
            self.least_reaction = self.least_reaction.min(0.0);
        }
    }

    pub fn add_edge(&mut self, matrix: Matrix, range: &Range) {
        match matrix {
            Matrix::Stiffness => {
                self.negative_load = self.negative_load.max(-range.re[0]);
                self.imaginary_load = self.imaginary_load.max(range.largest_imaginary());
            }
            Matrix::Mass => {
                self.mass_angle = self.mass_angle.max(range.angle());
                self.least_reaction = self.least_reaction.min(0.0);
            }
        }
    }

    pub fn merge(self, other: Self) -> Self {
        Self {
            least_stiffness: self.least_stiffness.min(other.least_stiffness),
            least_density: self.least_density.min(other.least_density),
            skew: self.skew.max(other.skew),
            drift_squared: self.drift_squared.max(other.drift_squared),
            cell_drift: self.cell_drift.max(other.cell_drift),
            least_reaction: self.least_reaction.min(other.least_reaction),
            imaginary_reaction: self.imaginary_reaction.max(other.imaginary_reaction),
            negative_load: self.negative_load.max(other.negative_load),
            imaginary_load: self.imaginary_load.max(other.imaginary_load),
            mass_angle: self.mass_angle.max(other.mass_angle),
        }
    }

    pub fn peclet(&self) -> f64 {
        self.cell_drift / 2.0
    }

    /// Whether real parts are bounded below, so that "the lowest" means something.
    pub fn has_floor(&self) -> bool {
        self.mass_angle + self.skew.atan() < 0.99 * std::f64::consts::FRAC_PI_2
    }

    /// A lower bound of the real parts.
    pub fn floor(&self, scales: &Scales) -> f64 {
        let [a, b, c] = self.real_part(scales);
        let least = c - b * b / (4.0 * a);
        if least < 0.0 { least / self.mass_angle.cos() } else { least }
    }

    /// A rectangle round all eigenvalues whose real part is at most `limit`.
    pub fn enclosure(&self, scales: &Scales, limit: f64) -> Vec<Complex64> {
        let floor = self.floor(scales).min(limit);
        let [a, b, c] = self.real_part(scales);
        let (sine, cosine) = self.mass_angle.sin_cos();
        let reach = limit.max(limit * cosine) - c;
        let t = (b + (b * b + 4.0 * a * reach).max(0.0).sqrt()) / (2.0 * a);
        let [skew, swirl, imaginary] = self.imaginary_part(scales);
        let stiffness = skew * t * t + swirl * t + imaginary;
        let mut height = (stiffness / cosine + floor.abs().max(limit.abs()) * sine) / cosine;
        if scales.has_potential {
            // The true spectrum is real, and the discrete one leaves the axis only on coarse cells.
            height *= self.cell_drift.min(1.0);
        }
        [(floor, -height), (limit, -height), (limit, height), (floor, height)]
            .map(|(re, im)| Complex64::new(re, im))
            .into()
    }

    /// `[a, b, c]` such that a·t² − b·t + c bounds the real part of λ·|m(u, u)| from below.
    fn real_part(&self, scales: &Scales) -> [f64; 3] {
        let [mut drift, mut least] = self.load(self.negative_load, scales);
        least = self.least_reaction - least;
        match scales.divergence {
            // By parts, which the discrete form follows only on fine enough cells.
            Some(divergence) if self.cell_drift <= 2.0 => least -= divergence / (2.0 * self.least_density),
            _ => drift += self.drift_squared.sqrt(),
        }
        let [skew, swirl, imaginary] = self.imaginary_part(scales);
        let (sine, cosine) = self.mass_angle.sin_cos();
        let least = if least > 0.0 { least * cosine } else { least };
        [cosine - skew * sine, drift + swirl * sine, least - imaginary * sine]
    }

    fn imaginary_part(&self, scales: &Scales) -> [f64; 3] {
        let [linear, constant] = self.load(self.imaginary_load, scales);
        [self.skew, self.drift_squared.sqrt() + linear, self.imaginary_reaction + constant]
    }

    /// A boundary term of this size is at most `linear·t + constant`, by the trace inequality.
    fn load(&self, size: f64, scales: &Scales) -> [f64; 2] {
        let linear = TRACE * size / (self.least_stiffness * self.least_density).sqrt();
        [linear, 2.0 * size * scales.exposure / self.least_density]
    }
}
