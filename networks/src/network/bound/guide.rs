//! Guesses that steer a search: where to split a piece, and what the network gives at a point.
//! No bound depends on them.

use std::array::from_fn;

use super::narrow::Narrowing;
use super::piece::{Sides, dot};
use super::reduced::{LEADS, Reduced, place, row};
use super::tighten::Unstable;
use crate::network::kernel::{LANES, Lanes, Vector};

/// How much a plane's own slope counts against a side. It decides where the network is linear.
const SLOPE_BLAME: f32 = 0.05;

/// What the unstable neurons cost some planes.
pub struct Looseness {
    /// How much of that is due to the length of each side.
    pub blame: Sides,
    /// The direction in which they rise the most, apart from the slab's.
    pub direction: [f32; 5],
}

impl Narrowing {
    /// The rivals of `advisory`, from the one that is surest to be better.
    #[inline(always)]
    pub fn rivals(&self, advisory: usize) -> [usize; 4] {
        let others: [usize; 4] = from_fn(|step| step + usize::from(step >= advisory));
        let leads =
            others.map(|rival| place(advisory, rival)).map(|[side, lane]| self.least[side].0[lane]);
        let mut rivals = others;
        for (index, (rival, lead)) in others.into_iter().zip(leads).enumerate() {
            let ahead =
                |other: &usize| leads[*other] > lead || leads[*other] == lead && *other < index;
            rivals[(0..4).filter(ahead).count() % 4] = rival;
        }
        rivals
    }

    /// Whether the plane of `advisory` and `rival` may be above 0 anywhere in the piece.
    #[inline(always)]
    pub fn bites(&self, advisory: usize, rival: usize) -> bool {
        let [side, lane] = place(advisory, rival);
        self.most[side].0[lane] > 0.0
    }
}

/// The looseness of the plane of each advisory and its rival, counted with a weight.
#[inline(always)]
pub fn looseness(space: &Narrowing, rivals: &[(usize, f32); 5]) -> Looseness {
    let (shape, mut blame, mut direction) = (&space.shape, [0.0; 8], [0.0; 8]);
    let (mut planes, mut count) = ([([0; 2], 0.0); 5], 0);
    for (advisory, &(rival, weight)) in rivals.iter().enumerate().filter(|(_, each)| each.1 > 0.0) {
        let [side, lane] = place(advisory, rival);
        (planes[count], count) = (([side, lane], weight), count + 1);
        let rises = from_fn(|k| space.planes[side].rises.get(k).map_or(0.0, |rises| rises.0[lane]));
        let leaning = shape.leaning(&rises);
        blame = from_fn(|k| blame[k] + SLOPE_BLAME * weight * leaning[k].abs() * shape.reach[k]);
    }
    let planes = &planes[..count];
    for (neuron, weights) in space.unstable.iter().zip(&space.weights).rev() {
        let of_plane =
            |&([side, lane], part): &([usize; 2], f32)| weights.bend[side].0[lane].abs() * part;
        let cost = planes.iter().map(of_plane).sum::<f32>() * neuron.gap * neuron.per_range;
        let leaning = shape.leaning(&neuron.rises);
        let rises: Sides = from_fn(|k| leaning[k] * shape.reach[k] * cost);
        blame = from_fn(|k| blame[k] + rises[k].abs());
        let sign = if dot(&rises, &direction) < 0.0 { -1.0 } else { 1.0 };
        direction = from_fn(|k| if k < 5 { direction[k] + sign * rises[k] } else { 0.0 });
    }
    Looseness { blame, direction: from_fn(|k| direction[k] / shape.reach[k]) }
}

/// How much each axis adds to the ranges of the unstable neurons that were found.
pub fn crowding(space: &Narrowing) -> [f32; 5] {
    let add = |sums: [f32; 5], neuron: &Unstable| {
        from_fn(|k| sums[k] + neuron.rises[k].abs() * neuron.per_range)
    };
    space.unstable.iter().fold([0.0; 5], add)
}

/// The lanes whose point of the piece seems to give the advisory that `asked` has their bit for,
/// and those where it does or is behind by less than the leads' errors.
#[inline(always)]
pub fn given<V: Vector>(
    (network, errors): (&Reduced, &Lanes),
    points: &[V; 5],
    asked: &[u16; 5],
    bends: &mut Vec<Lanes>,
) -> [u16; 2] {
    let mut ways = *points;
    for (way, &middle) in ways.iter_mut().zip(&network.middle) {
        *way = way.sub(V::splat(middle));
    }
    bends.clear();
    let (leads, hidden) = network.layers.split_last().expect("the leads are a layer");
    for layer in hidden {
        for first in (0..layer.neurons).step_by(4) {
            let column = layer.vectors.start * LANES + first;
            let values = values::<V, 4>(network, column, &ways, &bends[..layer.first]);
            for (column, value) in (column..column + layer.neurons - first).zip(&values) {
                bends.push(
                    value
                        .mul_add(V::splat(-network.columns.at(row::SLOPE, column)), value.relu())
                        .store(),
                );
            }
        }
    }
    let mut beaten = [0; 2];
    // Five at a time fit in the registers of every kernel.
    for start in [0, 5] {
        let values = values::<V, 5>(network, leads.vectors.start * LANES + start, &ways, bends);
        for each in 0..5 {
            let (lead, [first, second]) = (values[each], LEADS[start + each]);
            for (beaten, margin) in beaten.iter_mut().zip([0.0, errors.0[start + each]]) {
                *beaten |= asked[first] & lead.sub(V::splat(margin)).positive()
                    | asked[second] & V::splat(-margin).sub(lead).positive();
            }
        }
    }
    beaten.map(|beaten| !beaten)
}

/// `N` neurons of one vector, from `column`.
#[inline(always)]
fn values<V: Vector, const N: usize>(
    network: &Reduced,
    column: usize,
    ways: &[V; 5],
    bends: &[Lanes],
) -> [V; N] {
    let mut sums = [V::splat(0.0); N];
    for row in 0..row::FORM {
        let way = if row == 0 { V::splat(1.0) } else { ways[row - 1] };
        for (sum, &weight) in sums.iter_mut().zip(&network.columns.floats(row)[column..][..N]) {
            *sum = way.mul_add(V::splat(weight), *sum);
        }
    }
    for (row, bend) in bends.iter().enumerate() {
        for (sum, &weight) in sums.iter_mut().zip(&network.weights.floats(row)[column..][..N]) {
            *sum = V::load(bend).mul_add(V::splat(weight), *sum);
        }
    }
    sums
}
