//! The simple values of a real pencil are real or come in conjugate pairs, and so do their vectors. Forming and
//! measuring the real ones in real arithmetic, and only one of each pair, takes half of the work.

use num_complex::Complex64;

use super::eigenpairs::RitzVectors;
use super::residual_check::{Bases, MeasuredValue, ResidualCheck};
use super::ritz::CLOSE;
use crate::kernels::Scalar;

/// Places among the chosen Ritz values.
pub struct ConjugateHalves {
    real: Vec<usize>,
    /// Above the real axis, and their conjugates in the same order.
    upper: Vec<usize>,
    lower: Vec<usize>,
}

impl ConjugateHalves {
    /// `None` if the conjugate of some value is not chosen. `is_real` takes the index of a Ritz value.
    pub fn new<T>(RitzVectors { ritz, chosen, .. }: RitzVectors<T>, is_real: impl Fn(&usize) -> bool) -> Option<Self> {
        let value = |place: usize| ritz.values[chosen[place]];
        let (real, complex): (Vec<_>, Vec<_>) = (0..chosen.len()).partition(|&place| is_real(&chosen[place]));
        let (upper, mut unpaired): (Vec<_>, Vec<_>) = complex.into_iter().partition(|&place| value(place).im > 0.0);
        let partner = |&place: &usize| {
            let reach = 0.5 * CLOSE * ritz.distance(chosen[place]);
            let position = unpaired.iter().position(|&other| (value(other).conj() - value(place)).norm() < reach)?;
            Some(unpaired.remove(position))
        };
        let lower = upper.iter().map(partner).collect::<Option<_>>()?;
        unpaired.is_empty().then_some(Self { real, upper, lower })
    }

    /// The places in the order of [`Self::measure`].
    pub fn order(&self) -> impl Iterator<Item = usize> {
        self.real.iter().chain(&self.upper).chain(&self.lower).copied()
    }

    /// `sides` are the right and the left Ritz vectors, and `T` is real.
    pub fn measure<T: Scalar>(
        &self,
        check: &ResidualCheck<T>,
        sides: [RitzVectors<T>; 2],
    ) -> (Bases<Complex64>, Vec<MeasuredValue>) {
        let (real, mut values) = measure_part(check, sides, &self.real, |side| {
            bytemuck::cast_vec::<T, f64>(side.space.vectors(side.weights(&[]).as_ref()))
        });
        let (upper, complex) =
            measure_part(check, sides, &self.upper, |side| side.space.complex_vectors(side.weights(&[]).as_ref()));
        let conjugates = complex.iter().map(|own| MeasuredValue { value: own.value.conj(), ..*own });
        values.extend(complex.iter().copied().chain(conjugates));
        let joined = |real: Vec<f64>, upper: Vec<Complex64>| {
            let lower = upper.iter().map(Complex64::conj);
            real.into_iter().map(Complex64::from).chain(upper.iter().copied()).chain(lower).collect()
        };
        let left = real.left.zip(upper.left).map(|(real, upper)| joined(real, upper));
        (Bases { right: joined(real.right, upper.right), left }, values)
    }
}

fn measure_part<T: Scalar, U: Scalar>(
    check: &ResidualCheck<T>,
    sides: [RitzVectors<T>; 2],
    places: &[usize],
    vectors: impl Fn(RitzVectors<T>) -> Vec<U>,
) -> (Bases<U>, Vec<MeasuredValue>) {
    let [right, left] = sides.map(|side| {
        let chosen: Vec<_> = places.iter().map(|&place| side.chosen[place]).collect();
        if chosen.is_empty() { Vec::new() } else { vectors(RitzVectors { chosen: &chosen, ..side }) }
    });
    let mut bases = Bases { right, left: Some(left) };
    let amplifications = places.iter().map(|&place| check.amplifications[place]).collect();
    let values = ResidualCheck { operator: check.operator, clusters: Vec::new(), amplifications }.measure(&mut bases);
    (bases, values)
}
