//! How singular a mode of a body of revolution can be at a point of the axis.
//!
//! There u = ρ^ν f(θ) exp(imφ), with θ measured from the axis, and −(K sin θ f′)′ + K m² f / sin θ = ν(ν + 1) K sin θ f.
//! For one material, f is a Legendre function.

use polymode_meshes::geometry::angle;

use crate::regularity::Wedge;

/// Each wedge has so many finite volumes, which give the exponent to three digits.
const VOLUMES: usize = 48;
const BISECTIONS: usize = 30;
/// ν(ν + 1) is sought between these: above that of a constant, and as far as exponents are told apart.
const LIMITS: [f64; 2] = [1e-6, 400.0];

/// The least ν + ½ with ν > 0: the energy within a distance ρ falls like ρ to twice that power. The fan lies in x ≥ 0, and
/// `is_fixed` tells for its first and its last ray whether the value is fixed there.
pub fn cone_exponent(fan: &[Wedge], is_fixed: [bool; 2], azimuthal: u32) -> f64 {
    // The width, the middle and the K of each volume. Angles rise from the lower half of the axis.
    let mut volumes = Vec::new();
    let mut start = angle([0.0, -1.0], [fan[0].rays[0][0].abs(), fan[0].rays[0][1]]).abs();
    for Wedge { rays: [from, to], diffusion: [xx, xy, yy] } in fan {
        let width = angle(*from, *to).abs() / VOLUMES as f64;
        volumes.extend((0..VOLUMES).map(|i| (width, start + (i as f64 + 0.5) * width, (xx * yy - xy * xy).sqrt())));
        start += width * VOLUMES as f64;
    }
    let resistance = |&(width, _, k): &(f64, f64, f64)| width / (2.0 * k);
    let conductance = |face: usize| {
        let sides = [face.checked_sub(1).map(|before| &volumes[before]), volumes.get(face)];
        let at = sides[1].map_or(start, |&(width, middle, _)| middle - width / 2.0);
        let is_open = sides.iter().zip(is_fixed).all(|(side, is_fixed)| side.is_some() || is_fixed);
        f64::from(is_open) * at.sin().abs() / sides.into_iter().flatten().map(resistance).sum::<f64>()
    };
    // A Sturm count: the negative pivots of the tridiagonal matrix A − μM.
    let count_below = |value: f64| {
        let mut pivot = f64::INFINITY;
        let is_negative = |&(i, &(width, middle, k)): &(usize, &(f64, f64, f64))| {
            let (sine, left) = (middle.sin().abs(), conductance(i));
            let own = width * k * (f64::from(azimuthal).powi(2) / sine - value * sine);
            pivot = left + conductance(i + 1) + own - left * left / pivot;
            pivot < 0.0
        };
        volumes.iter().enumerate().filter(is_negative).count()
    };
    let [mut low, mut high] = LIMITS;
    let constants = count_below(low);
    for _ in 0..BISECTIONS {
        let middle = low.midpoint(high);
        *(if count_below(middle) > constants { &mut high } else { &mut low }) = middle;
    }
    (high + 0.25).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The body within this many degrees of the lower half of the axis.
    fn cone(degrees: f64) -> [Wedge; 1] {
        let (sine, cosine) = degrees.to_radians().sin_cos();
        [Wedge { rays: [[0.0, -1.0], [sine, -cosine]], diffusion: [1.0, 0.0, 1.0] }]
    }

    #[test]
    fn the_exponents_are_those_of_legendre_functions() {
        // On a half space: z, 2z² − r², x and xz. P₂ vanishes at 54.7356°, and P_½ at 130.7099° (Taylor's cone).
        let cases = [(90.0, true, 0, 1.0), (90.0, false, 0, 2.0), (90.0, false, 1, 1.0), (90.0, true, 1, 2.0)];
        for (degrees, is_fixed, m, nu) in cases.into_iter().chain([(54.7356, true, 0, 2.0), (130.7099, true, 0, 0.5)]) {
            let found = cone_exponent(&cone(degrees), [m > 0, is_fixed], m);
            assert!((found - nu - 0.5).abs() < 3e-3, "{degrees}°, m = {m}: {found}");
        }
    }
}
