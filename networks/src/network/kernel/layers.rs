//! The layer loops, written once over a vector of sixteen floats.

use std::mem::MaybeUninit;

use super::{LANES, Lanes};
use crate::network::dense::{Dense, Packed};

/// Sixteen floats in registers.
///
/// A module that implements this for a CPU feature keeps the type private, and
/// names it only inside functions compiled for that feature.
pub(in crate::network) trait Vector: Copy {
    /// The first eight lanes alone, if that halves the work, and otherwise all sixteen. The others
    /// then count as zero.
    type Lower: Vector;
    /// The lanes that it works on.
    const WIDTH: usize = LANES;
    /// Whether [`Vector::Lower`] saves anything.
    const HALVES: bool = Self::Lower::WIDTH < Self::WIDTH;

    fn splat(value: f32) -> Self;
    fn load(lanes: &Lanes) -> Self;
    fn store(self) -> Lanes;
    /// `self * factor + sum`, rounded once.
    fn mul_add(self, factor: Self, sum: Self) -> Self;
    fn add(self, other: Self) -> Self;
    /// The lanes above zero, with zero in the rest, NaN included.
    fn relu(self) -> Self;
    /// One bit for each lane above zero.
    fn positive(self) -> u16;
    fn abs(self) -> Self;
    fn div(self, divisor: Self) -> Self;
    /// `then` in the lanes above zero, and `otherwise` in the rest, NaN included.
    fn if_positive(self, then: Self, otherwise: Self) -> Self;
    /// `self` where it is the greater, and `other` in the rest, NaN included.
    fn max(self, other: Self) -> Self;
    /// `self` where it is the less, and `other` in the rest, NaN included.
    fn min(self, other: Self) -> Self;

    /// The least of the lanes, none of which may be NaN.
    #[inline(always)]
    fn least(self) -> f32 {
        self.store()
            .0
            .into_iter()
            .fold(f32::INFINITY, |least, lane| if lane < least { lane } else { least })
    }

    /// [`Vector::least`] of each.
    #[inline(always)]
    fn least_of_each([a, b, c, d]: [Self; 4]) -> [f32; 4] {
        [a.least(), b.least(), c.least(), d.least()]
    }

    /// The lanes whose bits are set, in order, and then zeros.
    #[inline(always)]
    fn pack(self, mut mask: u16) -> Self {
        let (Lanes(lanes), mut packed) = (self.store(), Lanes::default());
        for slot in &mut packed.0[..mask.count_ones() as usize] {
            *slot = lanes[mask.trailing_zeros() as usize % LANES];
            mask &= mask - 1;
        }
        Self::load(&packed)
    }

    #[inline(always)]
    fn mul(self, factor: Self) -> Self {
        self.mul_add(factor, Self::splat(-0.0))
    }

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        other.mul_add(Self::splat(-1.0), self)
    }
}

/// Room for a layer, its padding, and the slot that `offer` writes beyond the end.
const CAPACITY: usize = Dense::MAX_WIDTH + 2 * LANES;

/// The outputs of a layer that are not zero, in ascending order of neuron.
struct Live<T> {
    len: usize,
    neurons: [MaybeUninit<u32>; CAPACITY],
    values: [MaybeUninit<T>; CAPACITY],
}

impl<T: Copy> Live<T> {
    /// Starts an empty list in `slot` without touching its arrays.
    #[inline(always)]
    fn empty(slot: &mut MaybeUninit<Self>) -> &mut Self {
        // SAFETY: `len` is the only field that must be initialised.
        unsafe {
            (&raw mut (*slot.as_mut_ptr()).len).write(0);
            slot.assume_init_mut()
        }
    }

    /// Appends the neuron if `keep`, without a branch. The caller holds `len` in a register.
    ///
    /// # Safety
    /// Fewer than `CAPACITY` neurons may be offered to one list.
    #[inline(always)]
    unsafe fn offer(&mut self, len: &mut usize, neuron: usize, value: T, keep: bool) {
        debug_assert!(*len < CAPACITY);
        // SAFETY: `len` is at most the number offered so far.
        unsafe {
            self.neurons.get_unchecked_mut(*len).write(neuron as u32);
            self.values.get_unchecked_mut(*len).write(value);
        }
        *len += usize::from(keep);
    }

    /// Starts the list with the network's inputs.
    #[inline(always)]
    fn start(&mut self, inputs: &[T; 5]) {
        for (input, &value) in inputs.iter().enumerate() {
            self.neurons[input].write(input as u32);
            self.values[input].write(value);
        }
        self.len = inputs.len();
    }

    #[inline(always)]
    fn iter(&self) -> impl Iterator<Item = (usize, &T)> {
        self.neurons[..self.len].iter().zip(&self.values).map(|(neuron, value)| {
            // SAFETY: `start` or `offer` wrote every slot below `len`.
            unsafe { (neuron.assume_init() as usize, value.assume_init_ref()) }
        })
    }
}

/// The entries of one row for the `N` neurons from `first`.
///
/// # Safety
/// `row <= layer.inputs` and `first + N <= layer.stride * LANES`.
#[inline(always)]
unsafe fn entries<const N: usize>(layer: &Packed, row: usize, first: usize) -> &[f32; N] {
    debug_assert!(row <= layer.inputs && first + N <= layer.stride * LANES);
    // SAFETY: `Lanes` is `repr(C)` without padding, so the rows are one run of
    // floats, and the caller keeps the range inside it.
    unsafe { &*layer.rows.as_ptr().cast::<f32>().add(row * layer.stride * LANES + first).cast() }
}

/// Hides how an address was computed. Left alone, the compiler reaches each weight
/// by base and index, and Intel cores split such a multiply-add into two operations.
#[inline(always)]
fn in_register<T>(reference: &T) -> &T {
    #[cfg(target_arch = "x86_64")]
    {
        let mut address = std::ptr::from_ref(reference);
        // SAFETY: the assembly is empty, so the address is still that of `reference`.
        #[allow(clippy::pointers_in_nomem_asm_block, reason = "nothing is read")]
        unsafe {
            std::arch::asm!("/* {0} */", inout(reg) address, options(pure, nomem, nostack, preserves_flags));
            &*address
        }
    }
    #[cfg(not(target_arch = "x86_64"))]
    reference
}

/// `N` neurons from `first`, before their ReLU, for sixteen observations.
#[inline(always)]
fn neuron_block<V: Vector, const N: usize>(
    layer: &Packed,
    first: usize,
    live: &Live<Lanes>,
) -> [V; N] {
    assert!(first + N <= layer.stride * LANES);
    let mut sums = [V::splat(0.0); N];
    for (input, value) in live.iter() {
        // SAFETY: live inputs are neurons of the layer before, whose count is
        // `layer.inputs`; padding neurons are zero and so never live.
        let weights = in_register(unsafe { entries::<N>(layer, input, first) });
        let value = V::load(value);
        for neuron in 0..N {
            sums[neuron] = value.mul_add(V::splat(weights[neuron]), sums[neuron]);
        }
    }
    // SAFETY: the row after the inputs holds the biases.
    let biases = unsafe { entries::<N>(layer, layer.inputs, first) };
    for neuron in 0..N {
        sums[neuron] = sums[neuron].add(V::splat(biases[neuron]));
    }
    sums
}

#[inline(always)]
fn hidden_block<V: Vector, const N: usize>(
    layer: &Packed,
    first: usize,
    live: &Live<Lanes>,
    next: &mut Live<Lanes>,
) -> usize {
    let sums = neuron_block::<V, N>(layer, first, live);
    let mut len = next.len;
    // A loop would keep the sums in memory; written out, they stay in registers.
    macro_rules! offer {
        ($($neuron:literal)*) => {$(
            if let Some(sum) = sums.get($neuron) {
                // SAFETY: a layer offers each neuron once, and fewer than five of padding.
                unsafe { next.offer(&mut len, first + $neuron, sum.relu().store(), sum.positive() != 0) };
            }
        )*};
    }
    const { assert!(N <= 25) };
    offer!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24);
    next.len = len;
    first + N
}

/// Runs sixteen observations, one to a lane, `BLOCK` neurons at a time.
#[inline(always)]
pub(super) fn run_lanes<V: Vector, const BLOCK: usize>(
    network: &Dense,
    inputs: &[Lanes; 5],
) -> [Lanes; 5] {
    let (mut first_slot, mut second_slot) = (MaybeUninit::uninit(), MaybeUninit::uninit());
    let (mut live, mut next) = (Live::empty(&mut first_slot), Live::empty(&mut second_slot));
    live.start(inputs);
    let (last, hidden) = network.layers.split_last().expect("a network has a layer");
    for layer in hidden {
        next.len = 0;
        let mut done = 0;
        while done + BLOCK <= layer.neurons {
            done = hidden_block::<V, BLOCK>(layer, done, live, next);
        }
        while done < layer.neurons {
            done = hidden_block::<V, 5>(layer, done, live, next);
        }
        std::mem::swap(&mut live, &mut next);
    }
    let [a, b, c, d, e] = neuron_block::<V, 5>(last, 0, live);
    [a.store(), b.store(), c.store(), d.store(), e.store()]
}

/// `N` vectors of neurons from vector `first`, before their ReLU, for one observation.
#[inline(always)]
fn vector_block<V: Vector, const N: usize>(
    layer: &Packed,
    first: usize,
    live: &Live<f32>,
) -> [V; N] {
    let row = |row: usize| &layer.rows[row * layer.stride + first..][..N];
    let mut sums = [V::splat(0.0); N];
    for (input, &value) in live.iter() {
        let (weights, value) = (row(input), V::splat(value));
        for vector in 0..N {
            sums[vector] = value.mul_add(V::load(&weights[vector]), sums[vector]);
        }
    }
    let biases = row(layer.inputs);
    for vector in 0..N {
        sums[vector] = sums[vector].add(V::load(&biases[vector]));
    }
    sums
}

#[inline(always)]
fn hidden_vectors<V: Vector, const N: usize>(
    layer: &Packed,
    first: usize,
    live: &Live<f32>,
    next: &mut Live<f32>,
) -> usize {
    let (mut values, mut positive) = ([Lanes::default(); N], 0u64);
    for (vector, sum) in vector_block::<V, N>(layer, first, live).into_iter().enumerate() {
        values[vector] = sum.store();
        positive |= u64::from(sum.positive()) << (vector * LANES);
    }
    let mut len = next.len;
    while positive != 0 {
        let neuron = positive.trailing_zeros() as usize;
        let value = values[neuron / LANES].0[neuron % LANES];
        // SAFETY: a layer offers each neuron at most once.
        unsafe { next.offer(&mut len, first * LANES + neuron, value, true) };
        positive &= positive - 1;
    }
    next.len = len;
    first + N
}

/// Runs one observation, with a neuron to a lane.
#[inline(always)]
pub(super) fn run_one<V: Vector>(network: &Dense, inputs: [f32; 5]) -> [f32; 5] {
    let (mut first_slot, mut second_slot) = (MaybeUninit::uninit(), MaybeUninit::uninit());
    let (mut live, mut next) = (Live::empty(&mut first_slot), Live::empty(&mut second_slot));
    live.start(&inputs);
    let (last, hidden) = network.layers.split_last().expect("a network has a layer");
    for layer in hidden {
        next.len = 0;
        let mut done = 0;
        while done + 4 <= layer.stride {
            done = hidden_vectors::<V, 4>(layer, done, live, next);
        }
        while done < layer.stride {
            done = hidden_vectors::<V, 1>(layer, done, live, next);
        }
        std::mem::swap(&mut live, &mut next);
    }
    let scores = vector_block::<V, 1>(last, 0, live)[0].store();
    std::array::from_fn(|score| scores.0[score])
}
