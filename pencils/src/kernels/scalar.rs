//! Real and complex arithmetic behind one trait, and SIMD instructions chosen at run time.

use num_complex::Complex64;

/// `f64` or `Complex64`.
pub trait Scalar:
    faer::traits::ComplexField<Real = f64> + bytemuck::Pod + Default + Send + Sync + Into<Complex64>
{
    const ZERO: Self;
    const ONE: Self;
    /// The number of `f64`s in a value: 1 or 2.
    const PARTS: usize = size_of::<Self>() / size_of::<f64>();

    /// Converts from complex; `f64` drops the imaginary part.
    fn narrow(value: Complex64) -> Self;
    fn modulus(self) -> f64;

    #[inline(always)]
    fn widen(self) -> Complex64 {
        self.into()
    }
    #[inline(always)]
    fn conjugated(self) -> Self {
        Self::narrow(self.widen().conj())
    }
    #[inline(always)]
    fn times(self, factor: f64) -> Self {
        Self::narrow(self.widen() * factor)
    }
}

impl Scalar for f64 {
    const ZERO: Self = 0.0;
    const ONE: Self = 1.0;

    #[inline(always)]
    fn narrow(value: Complex64) -> Self {
        value.re
    }
    #[inline(always)]
    fn modulus(self) -> f64 {
        self.abs()
    }
}

impl Scalar for Complex64 {
    const ZERO: Self = Complex64::ZERO;
    const ONE: Self = Complex64::ONE;

    #[inline(always)]
    fn narrow(value: Complex64) -> Self {
        value
    }
    #[inline(always)]
    fn modulus(self) -> f64 {
        self.norm_sqr().sqrt()
    }
}

/// Whether an operator acts as it is (for right eigenvectors) or as its adjoint (for left ones).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Right,
    Left,
}

/// Compiles the expression, and what is inlined into it, for the best instructions of the machine.
macro_rules! vectorized {
    ($body:expr) => {
        $crate::kernels::dispatch(
            #[inline(always)]
            || $body,
        )
    };
}
pub(crate) use vectorized;

/// Runs `work` with the machine's best SIMD instructions. The `FnOnce` bound avoids a call shim that blocks inlining.
#[inline(always)]
pub fn dispatch<R>(work: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(work)
}

/// Calls a function with `min(width, 4)` as its last generic argument, so that loops over the width unroll.
macro_rules! by_width {
    ($width:expr, $function:ident $(::<$($kind:tt),*>)? ($($argument:expr),*)) => {
        match $width {
            4.. => $function::<$($($kind,)*)? 4>($($argument),*),
            3 => $function::<$($($kind,)*)? 3>($($argument),*),
            2 => $function::<$($($kind,)*)? 2>($($argument),*),
            _ => $function::<$($($kind,)*)? 1>($($argument),*),
        }
    };
}
pub(crate) use by_width;

/// Prefetches a cache line. The hardware's prefetcher does not predict a walk over many short columns.
#[inline(always)]
pub fn prefetch<T>(place: *const T) {
    #[cfg(target_arch = "x86_64")]
    #[expect(unsafe_code, reason = "it speeds up the triangular solves, and has no safe form")]
    // SAFETY: every x86-64 has the instruction, and it accepts any address.
    unsafe {
        std::arch::x86_64::_mm_prefetch(place.cast(), std::arch::x86_64::_MM_HINT_T0);
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = place;
}

/// `Σ term(a[i], b[i])`, in independent lanes so that it vectorizes.
#[inline(always)]
pub fn sum_pairs<A: Copy, B: Copy, T: Scalar>(a: &[A], b: &[B], term: impl Fn(A, B) -> T) -> T {
    let (a_lanes, a_rest) = a.as_chunks::<8>();
    let (b_lanes, b_rest) = b[..a.len()].as_chunks::<8>();
    let mut lanes = [T::ZERO; 8];
    for (a, b) in a_lanes.iter().zip(b_lanes) {
        for lane in 0..8 {
            lanes[lane] += term(a[lane], b[lane]);
        }
    }
    let mut rest = T::ZERO;
    for (&a, &b) in a_rest.iter().zip(b_rest) {
        rest += term(a, b);
    }
    let half: [T; 4] = std::array::from_fn(|lane| lanes[lane] + lanes[lane + 4]);
    (half[0] + half[2]) + (half[1] + half[3]) + rest
}

/// `target += factor * source`.
#[inline(always)]
pub fn add_scaled<T: Scalar>(target: &mut [T], factor: T, source: &[T]) {
    for (target, &source) in target.iter_mut().zip(source) {
        *target += factor * source;
    }
}
