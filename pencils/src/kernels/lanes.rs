//! Multiply-adds on a few interleaved vectors, in the widest registers that the processor has.
//!
//! Left to itself, the compiler vectorizes such loops across the wrong index. With these instructions a sparse product
//! with eight vectors is about six times as fast. pulp has AVX-512 only behind a switch that would also compile all of
//! faer's kernels once more.
#![expect(unsafe_code, reason = "the instructions may only run where the processor has them")]

use super::Scalar;

/// The instructions that may be used. Only [`with_lanes`] makes one.
#[derive(Clone, Copy)]
pub struct Lanes(Instructions);

#[derive(Clone, Copy, PartialEq)]
enum Instructions {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

/// Compiles `work` for each set of instructions, and runs the best. It must be `#[inline(always)]`.
#[inline(always)]
pub fn with_lanes<R>(work: impl FnOnce(Lanes) -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx512f,avx512vl,avx2,fma")]
        fn avx512<R>(work: impl FnOnce(Lanes) -> R) -> R {
            work(Lanes(Instructions::Avx512))
        }
        #[target_feature(enable = "avx2,fma")]
        fn avx2<R>(work: impl FnOnce(Lanes) -> R) -> R {
            work(Lanes(Instructions::Avx2))
        }
        if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
            let is_wide = is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512vl");
            // SAFETY: the processor has these features.
            return unsafe { if is_wide { avx512(work) } else { avx2(work) } };
        }
    }
    work(Lanes(Instructions::Portable))
}

macro_rules! in_lanes {
    (|$lanes:ident| $body:expr) => {
        $crate::kernels::with_lanes(
            #[inline(always)]
            |$lanes| $body,
        )
    };
}
pub(crate) use in_lanes;

impl Lanes {
    /// `sum + factor * operand`.
    #[inline(always)]
    pub fn add_scaled<T: Scalar, const W: usize>(self, mut sum: [T; W], factor: T, operand: [T; W]) -> [T; W] {
        #[cfg(target_arch = "x86_64")]
        if T::IS_REAL && self.0 != Instructions::Portable {
            use std::arch::x86_64::*;
            use std::mem::transmute;

            let factor = factor.widen().re;
            let (sums, operands): (&mut [f64], &[f64]) =
                (bytemuck::cast_slice_mut(&mut sum), bytemuck::cast_slice(&operand));
            macro_rules! fused {
                ($width:literal, $register:ty, $splat:ident, $fma:ident) => {
                    for (sum, operand) in sums.as_chunks_mut::<$width>().0.iter_mut().zip(operands.as_chunks().0) {
                        // SAFETY: `self` vouches for the instructions, and a register is so many numbers.
                        *sum = unsafe {
                            let operand = transmute::<[f64; $width], $register>(*operand);
                            let before = transmute::<[f64; $width], $register>(*sum);
                            transmute::<$register, [f64; $width]>($fma($splat(factor), operand, before))
                        };
                    }
                };
            }
            if W.is_multiple_of(8) && self.0 == Instructions::Avx512 {
                fused!(8, __m512d, _mm512_set1_pd, _mm512_fmadd_pd);
            } else if W.is_multiple_of(4) {
                fused!(4, __m256d, _mm256_set1_pd, _mm256_fmadd_pd);
            } else if W.is_multiple_of(2) {
                fused!(2, __m128d, _mm_set1_pd, _mm_fmadd_pd);
            } else {
                sums.iter_mut().zip(operands).for_each(|(sum, operand)| *sum = factor.mul_add(*operand, *sum));
            }
            return sum;
        }
        for lane in 0..W {
            sum[lane] += factor * operand[lane];
        }
        sum
    }
}
