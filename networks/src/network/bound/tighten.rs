//! Planes below and above sixteen neurons, by a pass back through the unstable ones before them.
//!
//! A bend is at most its gap, and as `relu(z) >= a · z` for any `a` from 0 to 1, it is at least
//! `(a - slope) · z`. Putting in the definition of `z` moves weight to earlier bends and to the
//! axes, where it can cancel.
//!
//! Invariant: any `a` gives a true plane. Which one is taken is a guess at the sign that `z` has
//! where the plane is lowest.

use super::piece::{SLAB, Shape, Sides};
use super::reduced::Reduced;
use crate::network::kernel::{Lanes, Matrix, Vector};

/// How sharply a lower line follows the sign that its neuron has at the aim.
const SHARPNESS: f32 = 5.0;

/// A neuron that has either sign in the piece.
#[derive(Clone, Copy, Debug, Default)]
pub struct Unstable {
    pub at_middle: f32,
    pub rises: Sides,
    /// With an allowance for the rounding of the sums that it enters here.
    pub error: f32,
    pub slope: f32,
    pub gap: f32,
    /// One over the length of its range.
    pub per_range: f32,
    /// Its value in the middle of the piece, over that length. It only guides.
    pub tilt: f32,
    /// Its row in the working matrix, and its column in the reduced network.
    pub row: u32,
    pub column: u32,
}

/// For each unstable neuron, its weight and its bend's in the latest planes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Weights {
    own: [Lanes; 2],
    pub bend: [Lanes; 2],
}

/// A plane in each lane.
#[derive(Clone, Copy, Debug, Default)]
pub struct Planes<V> {
    pub at_middle: V,
    pub rises: [V; 5],
}

/// Planes below the neurons of one vector of `work`, and below their negatives, but for their own
/// errors. `reduced` has the weights among the `unstable` neurons of the layers before.
#[inline(always)]
pub fn planes<V: Vector, const ARE_LEADS: bool>(
    (work, vector): (&Matrix, usize),
    (unstable, reduced): (&[Unstable], &Reduced),
    shape: &Shape,
    weights: &mut [Weights],
) -> [Planes<V>; 2] {
    let (zero, one) = (V::splat(0.0), V::splat(1.0));
    let mut planes = [Planes { at_middle: zero, rises: [zero; 5] }; 2];
    planes[0].at_middle = work.get(0, vector);
    planes[1].at_middle = zero.sub(planes[0].at_middle);
    for k in 0..5 {
        planes[0].rises[k] = work.get(1 + k, vector);
        planes[1].rises[k] = zero.sub(planes[0].rises[k]);
    }
    let (aim, weights) = (downhill(shape, &planes[0].rises), &mut weights[..unstable.len()]);
    // A lead's plane should serve all parts of the piece, so it aims only halfway.
    let way = if ARE_LEADS { 0.5 } else { 1.0 };
    // As many neurons share their loads as the registers allow.
    let together = if V::HALVES { 2 } else { 3 };
    for layer in reduced.layers.iter().rev() {
        let later = layer.first + layer.neurons;
        for first in (layer.first..later).step_by(together) {
            // At the end of a layer, its last is repeated.
            let (mut rows, mut on_bends) = ([&[][..]; 3], [[zero; 2]; 3]);
            for each in 0..together {
                let i = (first + each).min(later - 1);
                let own: V = work.get(unstable[i].row as usize, vector);
                (rows[each], on_bends[each]) = (reduced.weights.floats(i), [own, zero.sub(own)]);
            }
            for (after, Weights { own: [lower, upper], .. }) in
                unstable[later..].iter().zip(&weights[later..])
            {
                for each in 0..together {
                    let weight = V::splat(rows[each][after.column as usize]);
                    on_bends[each] = [
                        weight.mul_add(V::load(lower), on_bends[each][0]),
                        weight.mul_add(V::load(upper), on_bends[each][1]),
                    ];
                }
            }
            // An iterator that owned the array would copy it out of alignment, which stalls.
            for (i, on_bend) in (first..later).zip(&on_bends[..together]) {
                let neuron = &unstable[i];
                let mut rise = zero;
                for k in 0..5 {
                    rise = aim[k].mul_add(V::splat(neuron.rises[k]), rise);
                }
                let (line_at_middle, sway) =
                    (V::splat(0.5 + SHARPNESS * neuron.tilt), way * SHARPNESS * neuron.per_range);
                for (side, sway) in [(0, sway), (1, -sway)] {
                    let (plane, below) = (&mut planes[side], on_bend[side].relu());
                    let line = rise.mul_add(V::splat(sway), line_at_middle).relu().min(one);
                    let weight = below.mul(line.sub(V::splat(neuron.slope)));
                    weights[i].own[side] = weight.store();
                    if ARE_LEADS {
                        weights[i].bend[side] = on_bend[side].store();
                    }
                    let of_gap = on_bend[side].sub(below).mul(V::splat(neuron.gap));
                    let of_form = weight.mul_add(V::splat(neuron.at_middle), of_gap);
                    plane.at_middle =
                        plane.at_middle.add(weight.abs().mul_add(V::splat(-neuron.error), of_form));
                    for k in 0..5 {
                        plane.rises[k] = weight.mul_add(V::splat(neuron.rises[k]), plane.rises[k]);
                    }
                }
            }
        }
    }
    for plane in &mut planes {
        // A sum that overflowed upwards would prove too much.
        plane.at_middle = plane.at_middle.add(plane.at_middle.sub(plane.at_middle));
    }
    planes
}

/// The way from the middle of the piece to about where `rises` are lowest in it.
#[inline(always)]
fn downhill<V: Vector>(shape: &Shape, rises: &[V; 5]) -> [V; 5] {
    let (leaning, mut way) = (shape.leaning_lanes(rises), [V::splat(0.0); 5]);
    let mut short =
        leaning[SLAB].if_positive(V::splat(-shape.reach[SLAB]), V::splat(shape.reach[SLAB]));
    for k in 0..5 {
        way[k] = leaning[k].if_positive(V::splat(-shape.reach[k]), V::splat(shape.reach[k]));
        short = way[k].mul_add(V::splat(-shape.normal[k]), short);
    }
    for k in 0..5 {
        way[k] = short.mul_add(V::splat(shape.step[k]), way[k]);
    }
    way
}
