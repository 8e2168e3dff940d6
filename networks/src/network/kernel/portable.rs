//! The kernel for any CPU. Without a fused multiply-add instruction it is slow, but still exact.

use super::layers::{self, Vector};
use super::{Kernel, LANES, Lanes, groups};
use crate::network::bound;

pub(super) const PORTABLE: Kernel = Kernel {
    name: "portable",
    lanes: layers::run_lanes::<Lanes, 5>,
    many: groups::run::<Lanes, 1, 5>,
    one: layers::run_one::<Lanes>,
    narrow: bound::narrow::<Lanes, 1>,
    settle: bound::settle::<Lanes>,
};

impl Vector for Lanes {
    type Lower = Self;

    fn splat(value: f32) -> Self {
        Self([value; LANES])
    }

    fn load(lanes: &Lanes) -> Self {
        *lanes
    }

    fn store(self) -> Lanes {
        self
    }

    fn mul_add(self, factor: Self, sum: Self) -> Self {
        Self(std::array::from_fn(|lane| self.0[lane].mul_add(factor.0[lane], sum.0[lane])))
    }

    fn add(self, other: Self) -> Self {
        Self(std::array::from_fn(|lane| self.0[lane] + other.0[lane]))
    }

    fn abs(self) -> Self {
        Self(self.0.map(f32::abs))
    }

    fn div(self, divisor: Self) -> Self {
        Self(std::array::from_fn(|lane| self.0[lane] / divisor.0[lane]))
    }

    fn if_positive(self, then: Self, otherwise: Self) -> Self {
        Self(std::array::from_fn(|lane| if self.0[lane] > 0.0 { then } else { otherwise }.0[lane]))
    }

    fn max(self, other: Self) -> Self {
        Self(std::array::from_fn(
            |lane| if self.0[lane] > other.0[lane] { self } else { other }.0[lane],
        ))
    }

    fn min(self, other: Self) -> Self {
        Self(std::array::from_fn(
            |lane| if self.0[lane] < other.0[lane] { self } else { other }.0[lane],
        ))
    }

    fn relu(self) -> Self {
        Self(self.0.map(|value| if value > 0.0 { value } else { 0.0 }))
    }

    fn positive(self) -> u16 {
        (0..LANES).fold(0, |bits, lane| bits | u16::from(self.0[lane] > 0.0) << lane)
    }
}
