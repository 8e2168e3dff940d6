//! A network over a piece of its inputs, with the neurons that are stable there folded away.
//!
//! Invariant: in real arithmetic and in every `f32` evaluation, each neuron is in its range, and
//! within its error of its form plus the weighted ReLUs of earlier neurons.
//!
//! An error is also at least 2⁻²⁴ of the largest that the neuron's terms can sum to in magnitude.
//! Each pass here adds up multiples of neurons, and is right for whatever multiples it computes.
//! Its own rounding is then under 2⁻³⁸ of those same terms, which [`PASS`] covers.

use std::ops::Range;

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use crate::interval::Interval;
use crate::network::Weights;
use crate::piece::{Normal, Piece, Plane, leaning};
use crate::{Result, require};

/// One rounding in `f32`, and a hundredth more for the products of such errors.
const ROUNDING: f64 = 1.01 / (1 << 24) as f64;
/// Far above what one neuron can lose to underflow.
const UNDERFLOW: f64 = 1e-30;
/// Each pass takes the errors to be so much larger.
const PASS: f64 = 1.001;
/// With errors and planes below this, nothing has overflowed, in `f32` or here.
const LARGE: f64 = 1e25;
const MOST_NEURONS: usize = 1 << 12;
const LANES: usize = 8;

/// The last layer has the *leads*: for each of these, what the first costs more than the second.
pub const LEADS: [[usize; 2]; 10] =
    [[0, 1], [0, 2], [0, 3], [0, 4], [1, 2], [1, 3], [1, 4], [2, 3], [2, 4], [3, 4]];

#[derive(Default)]
pub struct Neuron {
    form: Plane,
    pub error: f64,
    pub range: Interval,
    /// The inputs and the scores have no ReLU.
    is_linear: bool,
    /// Its weight in each neuron from the next layer on, and then at least a vector of zeros.
    pub feeds: Vec<f64>,
    /// In its range, the ReLU is at most `slope` times the neuron, plus `gap`.
    pub slope: f64,
    pub gap: f64,
    /// About its rise over half of each side, and its value in the middle. It only guides.
    pub guess: [f64; 7],
}

#[derive(Default)]
pub struct Reduced {
    pub neurons: Vec<Neuron>,
    pub layers: Vec<Range<usize>>,
    /// Whether this is the network as it runs, whose rounding is not yet in the errors.
    pub is_whole: bool,
}

/// A neuron of the wider network that may be other than 0.
struct Live<'a> {
    neuron: &'a Neuron,
    /// Its place there, and that of the next layer.
    places: [usize; 2],
    /// Its place in the narrower network, if it is unstable.
    kept: Option<usize>,
    error: f64,
    size: f64,
}

/// Up to eight neurons of one layer, in terms of the unstable ones before them.
struct Batch<S: Simd> {
    form: Plane<f64x8<S>>,
    weights: Vec<f64x8<S>>,
    /// The error before folding, and after.
    errors: [f64x8<S>; 2],
    guess: [f64x8<S>; 7],
    /// Scratch space for the multiples of earlier neurons. The folded ones are in falling order.
    folded: Vec<(usize, f64x8<S>)>,
    relaxed: Vec<[f64x8<S>; 2]>,
    /// One for each neuron of the widest layer.
    sums: Vec<f64x8<S>>,
}

impl Reduced {
    /// The whole of a network whose shape has been checked.
    pub fn new(network: &Weights, is_coupled: bool) -> Result<Self> {
        let mut forms = vec![[0.0; 6]; 5];
        for (input, form) in forms.iter_mut().enumerate() {
            (form[input], form[5]) = (1.0, -network.mean[input]);
            // Psi is minus the heading and, if they are coupled, theta is the bearing less it.
            form[2] = if input == 2 || input == 1 && is_coupled { -1.0 } else { 0.0 };
            *form = form.map(|term| term / network.range[input]);
        }
        let sign = if network.highest_wins { -1.0 } else { 1.0 };
        let lead = |[a, b]: [usize; 2]| {
            (0..5).map(move |it| sign * f32::from(i8::from(it == a) - i8::from(it == b)))
        };
        let ends = [(LEADS.into_iter().flat_map(lead).collect(), vec![0.0; 10]), (vec![], vec![])];
        let mut whole = Self { is_whole: true, ..Self::default() };
        for (depth, (weights, biases)) in network.layers.iter().chain(&ends).enumerate() {
            let (first, width) = (whole.neurons.len(), forms.len());
            whole.layers.push(first..first + width);
            whole.neurons.extend(forms.iter().enumerate().map(|(index, &form)| {
                let feeds = weights.iter().skip(index).step_by(width).chain(&[0.0; LANES]);
                let (feeds, range) = (feeds.map(|&it| it.into()).collect(), Interval::ALL);
                let is_linear = depth == 0 || depth == network.layers.len();
                Neuron { form, error: UNDERFLOW, range, is_linear, feeds, ..Neuron::default() }
            }));
            forms = biases.iter().map(|&bias| [0.0, 0.0, 0.0, 0.0, 0.0, bias.into()]).collect();
        }
        require(whole.neurons.len() <= MOST_NEURONS, "a network has too many neurons to bound")?;
        Ok(whole)
    }

    /// The same network over `piece`, and a plane below each lead and below its negative.
    #[inline(always)]
    pub fn narrow<S: Simd>(
        &self,
        simd: S,
        piece: &Piece,
        normal: &Normal,
    ) -> Option<(Self, Vec<[Plane; 2]>)> {
        let (zero, count) = (f64x8::splat(simd, 0.0), self.neurons.len());
        let mut new = Self { neurons: Vec::with_capacity(count), ..Self::default() };
        let (mut live, mut leads) = (Vec::with_capacity(count), Vec::with_capacity(LEADS.len()));
        let (weights, folded, relaxed) =
            (vec![zero; count], Vec::with_capacity(count), vec![[zero; 2]; count]);
        let mut batch = Batch {
            form: [zero; 6],
            weights,
            errors: [zero; 2],
            guess: [zero; 7],
            folded,
            relaxed,
            sums: vec![zero; self.layers.iter().map(Range::len).max()?],
        };
        for layer in &self.layers {
            let (earlier, unstable) = (live.len(), new.neurons.len());
            for first in layer.clone().step_by(LANES) {
                let places = first..layer.end.min(first + LANES);
                batch.fold(self, places.clone(), &live[..earlier], piece);
                batch.guess(&new.neurons[..unstable], piece, normal);
                let planes = batch.planes(&new, if layer.end == count { 0.5 } else { 1.0 });
                let (lo, hi) =
                    (piece.least(normal, &planes[0]).0, -piece.least(normal, &planes[1]).0);
                let size = piece.size(&planes[0]) + piece.size(&planes[1]) + batch.errors[1];
                for (lane, place) in places.enumerate() {
                    (size[lane] < LARGE).then_some(())?;
                    let neuron = &self.neurons[place];
                    let range = neuron.range.meet(Interval { lo: lo[lane], hi: hi[lane] });
                    let is_unstable = !neuron.is_linear && range.lo < 0.0 && range.hi > 0.0;
                    if layer.end == count {
                        leads.push([in_lane(&planes[0], lane), in_lane(&planes[1], lane)]);
                    } else if neuron.is_linear || range.hi > 0.0 {
                        let size = if neuron.is_linear { range.size() } else { range.hi };
                        let (kept, error) =
                            (is_unstable.then_some(new.neurons.len()), batch.errors[0][lane]);
                        live.push(Live { neuron, places: [place, layer.end], kept, error, size });
                    }
                    if is_unstable || layer.end == count {
                        let sources = new.neurons[..unstable].iter_mut().zip(&batch.weights);
                        sources.for_each(|(source, weights)| source.feeds.push(weights[lane]));
                        new.neurons.push(batch.neuron(lane, range, count - layer.end));
                    }
                }
            }
            new.layers.push(unstable..new.neurons.len());
        }
        new.neurons.iter_mut().for_each(|neuron| neuron.feeds.extend([0.0; LANES]));
        Some((new, leads))
    }
}

#[inline(always)]
pub fn in_lane<S: Simd, const N: usize>(vectors: &[f64x8<S>; N], lane: usize) -> [f64; N] {
    std::array::from_fn(|index| vectors[index][lane])
}

impl<S: Simd> Batch<S> {
    /// Takes these neurons of `wide`, and puts in the definition of each earlier one that is on.
    /// Its error comes with it, so errors cancel along their way as the weights do.
    #[inline(always)]
    fn fold(&mut self, wide: &Reduced, places: Range<usize>, live: &[Live], piece: &Piece) {
        let simd = self.form[0].simd;
        for (lane, neuron) in wide.neurons[places.clone()].iter().enumerate() {
            self.form.iter_mut().zip(neuron.form).for_each(|(terms, term)| terms[lane] = term);
            self.errors[0][lane] = neuron.error;
        }
        let (mut size, mut carried) = (piece.size(&self.form), f64x8::splat(simd, 0.0));
        // Scaling an input takes up to five roundings. In a sum, a term meets one for its product
        // and one for each other term that is not 0.
        let mut roundings = 5.0;
        self.folded.clear();
        for layer in live.chunk_by(|a, b| a.places[1] == b.places[1]).rev() {
            let (next, reach) = (layer[0].places[1], layer[0].neuron.feeds.len());
            let later = self.folded.partition_point(|it| it.0 >= next + reach)..self.folded.len();
            // This loop makes no call, so its sums stay in registers.
            for (Live { neuron, size: largest, .. }, sum) in layer.iter().zip(&mut self.sums).rev()
            {
                let direct = neuron.feeds.get(places.start - next..).and_then(<[_]>::first_chunk);
                let mut weight = f64x8::from_slice(simd, direct.unwrap_or(&[0.0; LANES]));
                size += weight.abs() * *largest;
                roundings += f64::from(places.start + LANES < next + reach);
                for (place, multiple) in &self.folded[later.clone()] {
                    weight = multiple.mul_add_precise(neuron.feeds[place - next], weight);
                }
                *sum = weight;
            }
            for (Live { neuron, places: [place, _], kept, error, .. }, &weight) in
                layer.iter().zip(&self.sums).rev()
            {
                if let Some(kept) = *kept {
                    self.weights[kept] = weight;
                    continue;
                }
                self.folded.push((*place, weight));
                carried += weight.abs() * *error;
                for term in 0..6 {
                    self.form[term] = weight.mul_add_precise(neuron.form[term], self.form[term]);
                }
            }
        }
        if wide.is_whole {
            self.errors[0] += size * (roundings * ROUNDING);
        }
        self.errors[1] = (self.errors[0] + carried) * PASS;
    }

    /// Takes each ReLU for the middle of its band, and leans on the slab by least squares.
    #[inline(always)]
    fn guess(&mut self, unstable: &[Neuron], Piece(sides): &Piece, normal: &Normal) {
        let (mut across, mut square) = (f64x8::splat(self.form[0].simd, 0.0), 1e-100);
        for axis in 0..5 {
            let long = normal[axis] * sides[axis].width() * sides[axis].width();
            (across, square) = (across + self.form[axis] * long, square + normal[axis] * long);
        }
        let mut guess = [self.form[5]; 7];
        for (side, &rise) in leaning(&self.form, normal, across / square).iter().enumerate() {
            guess[side] = rise * (sides[side].width() / 2.0);
            guess[6] += rise * ((sides[side].lo + sides[side].hi) / 2.0);
        }
        for (neuron, &weight) in unstable.iter().zip(&self.weights) {
            guess[6] += weight * (neuron.gap / 2.0);
            for (sum, term) in guess.iter_mut().zip(neuron.guess) {
                *sum = (weight * neuron.slope).mul_add_precise(term, *sum);
            }
        }
        self.guess = guess;
    }

    /// Planes below the neurons and below their negatives, by a pass back through the layers of
    /// `new`. A ReLU is above every line through 0 with a slope from 0 to 1. The one taken suits
    /// the point that lies `way` from the middle to where the plane seems lowest.
    #[inline(always)]
    fn planes(&mut self, new: &Reduced, way: f64) -> [Plane<f64x8<S>>; 2] {
        let zero = f64x8::splat(self.form[0].simd, 0.0);
        let (mut planes, mut errors, mut uphill) = ([self.form; 2], [zero; 2], [zero; 6]);
        for term in 0..6 {
            (planes[1][term], uphill[term]) =
                (-self.form[term], (zero + way).copysign(self.guess[term]));
        }
        let end = new.layers.last().map_or(0, |layer| layer.end);
        for layer in new.layers.iter().rev() {
            for (place, neuron) in layer.clone().zip(&new.neurons[layer.clone()]) {
                let mut weights = [self.weights[place], -self.weights[place]];
                for (&feed, [lower, upper]) in
                    neuron.feeds.iter().zip(&self.relaxed[layer.end..end])
                {
                    weights = [
                        lower.mul_add_precise(feed, weights[0]),
                        upper.mul_add_precise(feed, weights[1]),
                    ];
                }
                let (mut rise, sharpness) = (zero, 5.0 / (neuron.range.width() + UNDERFLOW));
                for (uphill, term) in uphill.iter().zip(neuron.guess) {
                    rise = uphill.mul_add_precise(term, rise);
                }
                for (side, rise) in [(0, -rise), (1, rise)] {
                    let line = ((rise + neuron.guess[6]) * sharpness + 0.5).max(0.0).min(1.0);
                    let positive = weights[side].max(0.0);
                    let negative = weights[side] - positive;
                    let multiple = positive * line + negative * neuron.slope;
                    self.relaxed[place][side] = multiple;
                    errors[side] += multiple.abs() * neuron.error;
                    planes[side][5] += negative * neuron.gap;
                    for (sum, term) in planes[side].iter_mut().zip(neuron.form) {
                        *sum = multiple.mul_add_precise(term, *sum);
                    }
                }
            }
        }
        for side in 0..2 {
            planes[side][5] -= (errors[side] + self.errors[1]) * PASS;
        }
        planes
    }

    #[inline(always)]
    fn neuron(&self, lane: usize, range: Interval, later: usize) -> Neuron {
        let (form, guess, error) =
            (in_lane(&self.form, lane), in_lane(&self.guess, lane), self.errors[1][lane]);
        let (slope, feeds) = (range.hi / range.width(), Vec::with_capacity(later + LANES));
        let gap = (-range.lo * slope).max(range.hi * (1.0 - slope));
        Neuron { form, error, range, is_linear: false, feeds, slope, gap, guess }
    }
}
