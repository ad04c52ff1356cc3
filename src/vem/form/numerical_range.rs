//! Where the eigenvalues can be, from the numerical range of the two forms.
//!
//! For a mode of unit mass, let t² = Re ∫ K∇u·∇ū. The Cauchy–Schwarz and trace inequalities then bound Re a(u, u) from
//! below, and |Im a(u, u)| from above, by quadratics in t. Eliminating t gives a parabola round the spectrum.

use num_complex::Complex64;
use polymode_pencils::Matrix;

use super::bounds::{Bounds, Range};
use super::scales::Scales;

/// The largest cell Péclet number |b| h / (2 K k) that counts as resolving the convection.
pub(crate) const MOST_PECLET: f64 = 2.0;
/// ‖u‖² on the boundary is about this times ‖u‖‖∇u‖, away from sharp corners.
const TRACE: f64 = 4.0;
/// Cells lighter than this share of the mean count as that heavy: low modes do not live in them.
const LIGHT: f64 = 1.0 / 16.0;

/// Extremes of the coefficients over the quadrature points of a mesh.
#[derive(Clone, Copy, Debug)]
pub(crate) struct NumericalRangeBounds {
    least_stiffness: f64,
    least_density: f64,
    skew: f64,
    /// The largest |b|² / (Kρ).
    drift_squared: f64,
    /// The same where the convection has energy.
    real_drift_squared: f64,
    /// The largest |b| h / (K k).
    cell_drift: f64,
    /// Of c / ρ.
    least_reaction: f64,
    /// How far the imaginary part reaches below zero, and above it.
    imaginary_reaction: [f64; 2],
    /// Of the coefficients on Robin edges.
    negative_robin: f64,
    imaginary_robin: [f64; 2],
    /// The largest angle of ρ or a Steklov coefficient to the positive axis.
    pub mass_angle: f64,
}

impl NumericalRangeBounds {
    pub const EMPTY: Self = Self {
        least_stiffness: f64::INFINITY,
        least_density: f64::INFINITY,
        skew: 0.0,
        drift_squared: 0.0,
        real_drift_squared: 0.0,
        cell_drift: 0.0,
        least_reaction: f64::INFINITY,
        imaginary_reaction: [0.0; 2],
        negative_robin: 0.0,
        imaginary_robin: [0.0; 2],
        mass_angle: 0.0,
    };

    /// `spacing` is the cell's diameter over its order.
    pub fn add_cell(&mut self, bounds: &Bounds, spacing: f64, scales: &Scales) {
        let Bounds { least_stiffness, reaction, speed, layer_speed, .. } = *bounds;
        let lightest = bounds.density_range.re[0].max(LIGHT * scales.density);
        let heaviest = bounds.density.max(lightest);
        *self = self.merge(Self {
            least_stiffness,
            least_density: lightest,
            skew: bounds.skew / least_stiffness,
            drift_squared: speed * speed / (least_stiffness * lightest),
            real_drift_squared: layer_speed * layer_speed / (least_stiffness * lightest),
            cell_drift: layer_speed * spacing / least_stiffness,
            least_reaction: reaction.re[0] / if reaction.re[0] < 0.0 { lightest } else { heaviest },
            imaginary_reaction: off_axis(&reaction).map(|reach| reach / lightest),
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
                self.negative_robin = self.negative_robin.max(-range.re[0]);
                self.imaginary_robin = larger(self.imaginary_robin, off_axis(range));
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
            real_drift_squared: self.real_drift_squared.max(other.real_drift_squared),
            cell_drift: self.cell_drift.max(other.cell_drift),
            least_reaction: self.least_reaction.min(other.least_reaction),
            imaginary_reaction: larger(self.imaginary_reaction, other.imaginary_reaction),
            negative_robin: self.negative_robin.max(other.negative_robin),
            imaginary_robin: larger(self.imaginary_robin, other.imaginary_robin),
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
        // The true spectrum is real if there is a potential, and the discrete one leaves the axis only on coarse cells.
        let share = if scales.has_potential { self.cell_drift.min(1.0) } else { 1.0 };
        let [depth, height] = [0, 1].map(|side| {
            // A complex mass turns the values, so that either side of a(u, u) can end up on this one.
            let of_side = |reach: [f64; 2]| if self.mass_angle == 0.0 { reach[side] } else { either(reach) };
            let [skew, linear_part, imaginary] = self.imaginary_part(scales, of_side);
            let stiffness = skew * t * t + linear_part * t + imaginary;
            (stiffness / cosine + floor.abs().max(limit.abs()) * sine) / cosine * share
        });
        [(floor, -depth), (limit, -depth), (limit, height), (floor, height)]
            .map(|(re, im)| Complex64::new(re, im))
            .into()
    }

    /// `[a, b, c]` such that a·t² − b·t + c bounds the real part of λ·|m(u, u)| from below.
    fn real_part(&self, scales: &Scales) -> [f64; 3] {
        let [mut drift, robin] = self.trace_bound(self.negative_robin, scales);
        let mut least = self.least_reaction - robin;
        match scales.divergence {
            // Re ∫ (b·∇u)ū = −½ ∫ div b |u|², which the discrete form follows only on fine enough cells.
            Some(divergence) if self.cell_drift <= 2.0 => least -= divergence / (2.0 * self.least_density),
            _ => drift += self.real_drift_squared.sqrt(),
        }
        let [skew, linear_part, imaginary] = self.imaginary_part(scales, either);
        let (sine, cosine) = self.mass_angle.sin_cos();
        let least = if least > 0.0 { least * cosine } else { least };
        [cosine - skew * sine, drift + linear_part * sine, least - imaginary * sine]
    }

    /// `[a, b, c]` such that a·t² + b·t + c bounds how far Im a(u, u) reaches to the `side` that is chosen.
    fn imaginary_part(&self, scales: &Scales, side: impl Fn([f64; 2]) -> f64) -> [f64; 3] {
        let [linear, constant] = self.trace_bound(side(self.imaginary_robin), scales);
        [self.skew, self.drift_squared.sqrt() + linear, side(self.imaginary_reaction) + constant]
    }

    /// A boundary term of this size is at most `linear·t + constant`, by the trace inequality.
    fn trace_bound(&self, size: f64, scales: &Scales) -> [f64; 2] {
        let linear = TRACE * size / (self.least_stiffness * self.least_density).sqrt();
        [linear, 2.0 * size * scales.perimeter_over_area / self.least_density]
    }
}

/// How far a range reaches below the real axis, and above it.
fn off_axis(range: &Range) -> [f64; 2] {
    [(-range.im[0]).max(0.0), range.im[1].max(0.0)]
}

fn larger(a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
    [a[0].max(b[0]), a[1].max(b[1])]
}

fn either([below, above]: [f64; 2]) -> f64 {
    below.max(above)
}
