//! AVX-512 and AVX2 kernels.

mod avx2;
mod avx512;

use super::{Kernel, Lanes, Matrix, groups, layers};
use crate::network::bound::{self, Bounds, Narrowing, Reduced, Suspicion};
use crate::network::dense::Dense;
use avx2::Avx2;
use avx512::Avx512;

/// The kernels of this file that the CPU supports, fastest first.
pub(super) fn supported() -> impl Iterator<Item = Kernel> {
    let avx512 = Kernel {
        name: "avx512",
        lanes: avx512_lanes,
        many: avx512_many,
        one: avx512_one,
        narrow: avx512_narrow,
        settle: avx512_settle,
    };
    let avx2 = Kernel {
        name: "avx2",
        lanes: avx2_lanes,
        many: avx2_many,
        one: avx2_one,
        narrow: avx2_narrow,
        settle: avx2_settle,
    };
    let counts = is_x86_feature_detected!("popcnt");
    let has_avx2 = counts && is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma");
    let has_avx512 = counts && is_x86_feature_detected!("avx512f");
    has_avx512.then_some(avx512).into_iter().chain(has_avx2.then_some(avx2))
}

/// Twenty-five sums fit the 32 registers, and halve a layer of fifty.
#[target_feature(enable = "avx512f")]
fn avx512_lanes(network: &Dense, inputs: &[Lanes; 5]) -> [Lanes; 5] {
    layers::run_lanes::<Avx512, 25>(network, inputs)
}

#[target_feature(enable = "avx512f,popcnt")]
fn avx512_many(kernel: &Kernel, network: &Dense, inputs: &[[Lanes; 5]]) -> Vec<[Lanes; 5]> {
    groups::run::<Avx512, 4, 6>(kernel, network, inputs)
}

#[target_feature(enable = "avx512f")]
fn avx512_one(network: &Dense, inputs: [f32; 5]) -> [f32; 5] {
    layers::run_one::<Avx512>(network, inputs)
}

#[target_feature(enable = "avx512f")]
fn avx512_narrow(wide: (&Reduced, &Matrix), narrow: &mut Reduced, space: &mut Narrowing) {
    bound::narrow::<Avx512, 4>(wide, narrow, space);
}

#[target_feature(enable = "avx512f,popcnt")]
fn avx512_settle(kernel: &Kernel, bounds: &mut Bounds, questions: &mut [Suspicion]) -> u64 {
    bound::settle::<Avx512>(kernel, bounds, questions)
}

/// Five sums take ten of the sixteen registers.
#[target_feature(enable = "avx2,fma,popcnt")]
fn avx2_lanes(network: &Dense, inputs: &[Lanes; 5]) -> [Lanes; 5] {
    layers::run_lanes::<Avx2, 5>(network, inputs)
}

#[target_feature(enable = "avx2,fma,popcnt")]
fn avx2_many(kernel: &Kernel, network: &Dense, inputs: &[[Lanes; 5]]) -> Vec<[Lanes; 5]> {
    groups::run::<Avx2, 1, 5>(kernel, network, inputs)
}

#[target_feature(enable = "avx2,fma,popcnt")]
fn avx2_one(network: &Dense, inputs: [f32; 5]) -> [f32; 5] {
    layers::run_one::<Avx2>(network, inputs)
}

#[target_feature(enable = "avx2,fma,popcnt")]
fn avx2_narrow(wide: (&Reduced, &Matrix), narrow: &mut Reduced, space: &mut Narrowing) {
    bound::narrow::<Avx2, 1>(wide, narrow, space);
}

#[target_feature(enable = "avx2,fma,popcnt")]
fn avx2_settle(kernel: &Kernel, bounds: &mut Bounds, questions: &mut [Suspicion]) -> u64 {
    bound::settle::<Avx2>(kernel, bounds, questions)
}
