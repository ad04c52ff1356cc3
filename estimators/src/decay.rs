//! How smooth a mode is inside a cell, from its coefficients.

/// The energy in the highest degrees of an orthonormal expansion, and in the degrees below them.
#[derive(Clone, Copy, Debug, Default)]
pub struct Decay {
    top: f64,
    below: f64,
    /// On a polyhedron, how much of the top degrees' variation is along each principal axis.
    pub along: [f32; 3],
}

impl Decay {
    /// `energy` gives the sum of squares of one degree. Degrees count in pairs, since a symmetry
    /// may empty every other one.
    pub fn add(&mut self, degrees: usize, weight: f64, energy: impl Fn(usize) -> f64) {
        let span = degrees.saturating_sub(1).min(2);
        for top in degrees - (degrees / 2).min(2)..degrees {
            self.top += weight * energy(top);
            self.below += weight * energy(top - span);
        }
    }

    pub fn merge(&mut self, other: &Self) {
        self.top += other.top;
        self.below += other.below;
        (0..3).for_each(|axis| self.along[axis] += other.along[axis]);
    }

    /// The factor by which the energy falls with each degree, if there are degrees enough to tell.
    pub fn factor(&self, degrees: usize) -> Option<f64> {
        let ratio = (self.below > 0.0).then(|| self.top / self.below)?;
        Some(if degrees > 2 { ratio.sqrt() } else { ratio })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_geometric_factor_is_recovered() {
        for degrees in 2..8 {
            let mut decay = Decay::default();
            decay.add(degrees, 3.0, |degree| 0.2_f64.powi(degree as i32));
            assert!((decay.factor(degrees).unwrap() - 0.2).abs() < 1e-12, "{degrees}");
        }
    }
}
