//! The NEON kernel. Five sums take twenty of the 32 registers.

use std::arch::aarch64::*;
use std::array::from_fn;
use std::mem::transmute;

use super::layers::{self, Vector};
use super::{Kernel, Lanes, groups};
use crate::network::bound;

pub(super) const NEON: Kernel = Kernel {
    name: "neon",
    lanes: layers::run_lanes::<Neon, 5>,
    many: groups::run::<Neon, 1, 5>,
    one: layers::run_one::<Neon>,
    narrow: bound::narrow::<Neon, 1>,
    settle: bound::settle::<Neon>,
};

#[derive(Clone, Copy)]
#[repr(transparent)]
struct Neon([float32x4_t; 4]);

impl Vector for Neon {
    type Lower = Self;

    #[inline(always)]
    fn splat(value: f32) -> Self {
        // SAFETY: every aarch64 CPU has NEON.
        unsafe { Self([vdupq_n_f32(value); 4]) }
    }

    #[inline(always)]
    fn load(lanes: &Lanes) -> Self {
        // SAFETY: both types are sixteen floats, and any bits are valid.
        unsafe { transmute::<Lanes, Self>(*lanes) }
    }

    #[inline(always)]
    fn store(self) -> Lanes {
        // SAFETY: both types are sixteen floats, and any bits are valid.
        unsafe { transmute::<Self, Lanes>(self) }
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, sum: Self) -> Self {
        // SAFETY: every aarch64 CPU has NEON.
        unsafe { Self(from_fn(|i| vfmaq_f32(sum.0[i], self.0[i], factor.0[i]))) }
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        // SAFETY: every aarch64 CPU has NEON.
        unsafe { Self(from_fn(|i| vaddq_f32(self.0[i], other.0[i]))) }
    }

    #[inline(always)]
    fn abs(self) -> Self {
        // SAFETY: every aarch64 CPU has NEON.
        unsafe { Self(self.0.map(|part| vabsq_f32(part))) }
    }

    #[inline(always)]
    fn div(self, divisor: Self) -> Self {
        // SAFETY: every aarch64 CPU has NEON.
        unsafe { Self(std::array::from_fn(|part| vdivq_f32(self.0[part], divisor.0[part]))) }
    }

    #[inline(always)]
    fn if_positive(self, then: Self, otherwise: Self) -> Self {
        // SAFETY: every aarch64 CPU has NEON.
        unsafe {
            Self(std::array::from_fn(|part| {
                vbslq_f32(vcgtzq_f32(self.0[part]), then.0[part], otherwise.0[part])
            }))
        }
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        // SAFETY: every aarch64 CPU has NEON.
        unsafe {
            Self(from_fn(|i| vbslq_f32(vcgtq_f32(self.0[i], other.0[i]), self.0[i], other.0[i])))
        }
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        // SAFETY: every aarch64 CPU has NEON.
        unsafe {
            Self(from_fn(|i| vbslq_f32(vcltq_f32(self.0[i], other.0[i]), self.0[i], other.0[i])))
        }
    }

    #[inline(always)]
    fn relu(self) -> Self {
        // SAFETY: every aarch64 CPU has NEON.
        unsafe { Self(self.0.map(|part| vmaxnmq_f32(part, vdupq_n_f32(0.0)))) }
    }

    #[inline(always)]
    fn positive(self) -> u16 {
        // SAFETY: every aarch64 CPU has NEON.
        unsafe {
            let mut bits = vdupq_n_u32(0);
            for (i, part) in self.0.into_iter().enumerate() {
                let weights =
                    transmute::<[u32; 4], uint32x4_t>(from_fn(|lane| 1 << (4 * i + lane)));
                bits = vorrq_u32(bits, vandq_u32(vcgtzq_f32(part), weights));
            }
            vaddvq_u32(bits) as u16
        }
    }
}
