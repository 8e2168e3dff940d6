//! Dense network evaluation on the widest vectors that the CPU has.
//!
//! Every kernel equals [`Dense::reference_scores`]. A neuron's sum lives in one
//! lane and takes its inputs in ascending order, so the vector width cannot change
//! it. Passing over an input that is zero is exact because weights are finite:
//! `fma(0, w, sum)` is `sum`, but for the sign of a zero, which no comparison sees.

#![allow(unsafe_code, reason = "vector instructions and unchecked rows")]

#[cfg(target_arch = "aarch64")]
mod aarch64;
mod groups;
mod layers;
mod matrix;
mod portable;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::sync::OnceLock;

use super::bound::{Bounds, Narrowing, Reduced, Suspicion};
use super::dense::Dense;
pub(super) use layers::Vector;
pub(super) use matrix::Matrix;

/// Observations in one batch.
pub const LANES: usize = 16;

/// One value for each observation of a batch.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C, align(64))]
pub struct Lanes(pub [f32; LANES]);

/// The inputs or the scores of a batch.
type Batch = [Lanes; 5];

/// An implementation that this CPU can run.
#[derive(Clone, Copy, Debug)]
pub struct Kernel {
    name: &'static str,
    lanes: unsafe fn(&Dense, &[Lanes; 5]) -> [Lanes; 5],
    many: unsafe fn(&Self, &Dense, &[Batch]) -> Vec<Batch>,
    one: unsafe fn(&Dense, [f32; 5]) -> [f32; 5],
    narrow: unsafe fn((&Reduced, &Matrix), &mut Reduced, &mut Narrowing),
    settle: unsafe fn(&Self, &mut Bounds, &mut [Suspicion]) -> u64,
}

static ACTIVE: OnceLock<Kernel> = OnceLock::new();

impl Kernel {
    /// The kernels that this CPU supports, fastest first.
    pub fn available() -> Vec<Self> {
        let mut kernels = Vec::new();
        #[cfg(target_arch = "x86_64")]
        kernels.extend(x86::supported());
        #[cfg(target_arch = "aarch64")]
        kernels.push(aarch64::NEON);
        kernels.push(portable::PORTABLE);
        kernels
    }

    /// The kernel that networks run on: the fastest, unless another was activated first.
    pub fn active() -> &'static Self {
        ACTIVE.get_or_init(|| Self::available()[0])
    }

    /// Makes this the process's kernel. Returns false if one was already in use.
    pub fn activate(self) -> bool {
        ACTIVE.set(self).is_ok()
    }

    /// `avx512`, `avx2`, `neon` or `portable`.
    pub const fn name(&self) -> &'static str {
        self.name
    }

    /// The scores of a batch. Similar inputs run fastest, as they switch off the same neurons.
    pub fn run_lanes(&self, network: &Dense, inputs: &[Lanes; 5]) -> [Lanes; 5] {
        // SAFETY: a `Kernel` comes only from `available`, which checked its CPU features.
        unsafe { (self.lanes)(network, inputs) }
    }

    /// The scores of each batch. This is faster than one at a time if neighbours are similar.
    pub fn run_many(&self, network: &Dense, batches: &[[Lanes; 5]]) -> Vec<[Lanes; 5]> {
        // SAFETY: a `Kernel` comes only from `available`, which checked its CPU features.
        unsafe { (self.many)(self, network, batches) }
    }

    /// The scores of one input.
    pub fn run_one(&self, network: &Dense, inputs: [f32; 5]) -> [f32; 5] {
        // SAFETY: a `Kernel` comes only from `available`, which checked its CPU features.
        unsafe { (self.one)(network, inputs) }
    }

    pub(super) fn narrow(
        &self,
        wide: (&Reduced, &Matrix),
        narrow: &mut Reduced,
        space: &mut Narrowing,
    ) {
        // SAFETY: a `Kernel` comes only from `available`, which checked its CPU features.
        unsafe { (self.narrow)(wide, narrow, space) }
    }

    pub(super) fn settle(&self, bounds: &mut Bounds, questions: &mut [Suspicion]) -> u64 {
        // SAFETY: a `Kernel` comes only from `available`, which checked its CPU features.
        unsafe { (self.settle)(self, bounds, questions) }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;
    use crate::network::dense::Layer;

    fn random_network(rng: &mut ChaCha8Rng, widths: &[usize]) -> Dense {
        let mut values = |count| (0..count).map(|_| rng.random_range(-1.0..1.0)).collect();
        let layer =
            |pair: &[usize]| Layer { weights: values(pair[0] * pair[1]), biases: values(pair[1]) };
        Dense::new(&widths.windows(2).map(layer).collect::<Vec<_>>()).unwrap()
    }

    #[test]
    fn an_input_that_is_not_finite_changes_no_other_lane_of_its_group() {
        let mut rng = ChaCha8Rng::seed_from_u64(2);
        let network = random_network(&mut rng, &[5, 50, 50, 5]);
        for (input, value) in [f32::NAN, f32::INFINITY, f32::NEG_INFINITY].into_iter().enumerate() {
            let mut lanes = |_| Lanes(std::array::from_fn(|_| rng.random_range(0.2..0.3)));
            let mut group = [(); groups::GROUP].map(|()| std::array::from_fn(&mut lanes));
            group[input][input].0[0] = value;
            let others = |scores: [Lanes; 5]| scores.map(|score| score.0[1..].to_vec());
            for kernel in Kernel::available() {
                for (scores, batch) in kernel.run_many(&network, &group).into_iter().zip(&group) {
                    assert_eq!(others(scores), others(kernel.run_lanes(&network, batch)));
                }
            }
        }
    }

    #[test]
    fn every_kernel_equals_the_reference_to_the_bit() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let shapes: [&[usize]; 6] = [
            &[5, 50, 50, 50, 50, 50, 50, 5],
            &[5, 5],
            &[5, 1, 2, 5],
            &[5, 16, 31, 64, 5],
            &[5, 81, 129, 5],
            &[5, Dense::MAX_WIDTH, 7, 5],
        ];
        for (widths, spread) in
            shapes.into_iter().flat_map(|widths| [(widths, 1.0), (widths, 0.01)])
        {
            let network = random_network(&mut rng, widths);
            let centre: [f32; 5] = std::array::from_fn(|_| rng.random_range(-0.5..0.5));
            let mut around = |centre: f32| {
                Lanes(std::array::from_fn(|_| centre + rng.random_range(-spread..spread)))
            };
            // Two groups and one batch more.
            let batches: Vec<_> =
                (0..2 * groups::GROUP + 1).map(|_| centre.map(&mut around)).collect();
            for kernel in Kernel::available() {
                let many = kernel.run_many(&network, &batches);
                assert_eq!(many.len(), batches.len());
                for (number, lane) in
                    (0..batches.len()).flat_map(|it| [it; LANES]).zip((0..LANES).cycle())
                {
                    let (inputs, bits) = (&batches[number], |score: Lanes| score.0[lane].to_bits());
                    let input = inputs.map(|input| input.0[lane]);
                    let expected = network.reference_scores(input).map(f32::to_bits);
                    let context = format!("{} on {widths:?}", kernel.name());
                    assert_eq!(kernel.run_lanes(&network, inputs).map(bits), expected, "{context}");
                    assert_eq!(many[number].map(bits), expected, "{context}");
                    assert_eq!(
                        kernel.run_one(&network, input).map(f32::to_bits),
                        expected,
                        "{context}"
                    );
                }
            }
        }
    }
}
