//! Complex solves with a factor that may be real.

use num_complex::Complex64;

use super::Factor;
use crate::kernels::{Scalar, Side};

pub struct Complexified<'a, T>(pub &'a dyn Factor<T>);

fn by_parts<T: Scalar>(block: &mut [Complex64], solve: impl Fn(&mut [T])) {
    if !T::IS_REAL {
        return solve(bytemuck::cast_slice_mut(block));
    }
    let parts = block.iter().map(|z| z.re).chain(block.iter().map(|z| z.im));
    let mut parts: Vec<f64> = parts.collect();
    solve(bytemuck::cast_slice_mut(&mut parts));
    let (re, im) = parts.split_at(block.len());
    for (z, (&re, &im)) in block.iter_mut().zip(re.iter().zip(im)) {
        *z = Complex64::new(re, im);
    }
}

impl<T: Scalar> Factor<Complex64> for Complexified<'_, T> {
    fn forward(&self, side: Side, block: &mut [Complex64]) {
        by_parts(block, |block| self.0.forward(side, block));
    }

    fn backward(&self, side: Side, block: &mut [Complex64]) {
        by_parts(block, |block| self.0.backward(side, block));
    }

    fn weigh(&self, side: Side, residuals: &mut [Complex64]) {
        by_parts(residuals, |block| self.0.weigh(side, block));
    }

    fn negative(&self) -> Option<usize> {
        self.0.negative()
    }

    fn has_adjoint_halves(&self) -> bool {
        self.0.has_adjoint_halves()
    }
}
