//! Reading from the checker's network why a group's bound is loose. No bound depends on it.

use std::array::from_fn;

use backreach_checker::{Group, LEADS};

/// How much a lead's own slope counts against a side. It decides where the network is linear.
const SLOPE_BLAME: f64 = 0.05;

/// What keeps the best rival of each doubt from ruling it out.
#[derive(Default)]
pub struct Looseness {
    /// How much the unstable neurons cost through the length of each side.
    pub blame: [f64; 6],
    /// The direction in which they rise the most, in lengths of the box.
    pub direction: [f64; 5],
    /// How much is owed to rounding.
    pub error: f64,
}

/// The number of unstable neurons, and the share of each axis in their ranges.
pub fn crowding(group: &Group) -> Option<(usize, [f64; 5])> {
    let unstable = &group.network.neurons[..group.network.neurons.len() - LEADS.len()];
    let sum = |axis: usize| unstable.iter().map(|it| it.guess[axis].abs() / it.range.width()).sum();
    let sums: [f64; 5] = from_fn(sum);
    let total: f64 = sums.iter().sum();
    let shares = if total.is_normal() { sums.map(|sum| sum / total) } else { [0.0; 5] };
    (!group.network.is_whole).then_some((unstable.len(), shares))
}

pub fn looseness(group: &Group) -> Looseness {
    let (neurons, mut counts, mut found) = (&group.network.neurons, [0.0; 5], Looseness::default());
    let first_lead = neurons.len() - LEADS.len();
    group.doubts.iter().for_each(|&(advisory, _)| counts[advisory] += 1.0);
    // For each advisory, how its lead changes with each neuron, counted once for each doubt.
    let mut effects = vec![[0.0; 5]; neurons.len()];
    for advisory in (0..5).filter(|&advisory| counts[advisory] > 0.0) {
        let leads = (first_lead..).zip(LEADS).filter(|(_, pair)| pair.contains(&advisory));
        let least = leads.map(|(place, [first, _])| {
            let range = neurons[place].range;
            (place, if first == advisory { range.lo } else { -range.hi })
        });
        let (place, _) = least.max_by(|a, b| a.1.total_cmp(&b.1)).expect("it has rivals");
        let (lead, count) = (&neurons[place], counts[advisory]);
        effects[place][advisory] = count;
        found.error += count * lead.error;
        found.blame =
            from_fn(|side| found.blame[side] + SLOPE_BLAME * count * lead.guess[side].abs());
    }
    for layer in group.network.layers.iter().rev().skip(1) {
        for place in layer.clone().rev() {
            let neuron = &neurons[place];
            let later = neuron.feeds.iter().zip(&effects[layer.end..]);
            let of_relu = later.fold([0.0; 5], |sums: [f64; 5], (feed, effect)| {
                from_fn(|each| sums[each] + feed * effect[each])
            });
            effects[place] = of_relu.map(|effect| effect * neuron.slope);
            let weight: f64 = of_relu.iter().map(|effect| effect.abs()).sum();
            let cost = weight * neuron.gap / neuron.range.width();
            let rises: [f64; 6] = from_fn(|side| neuron.guess[side] * cost);
            let along: f64 = (0..5).map(|axis| rises[axis] * found.direction[axis]).sum();
            found.blame = from_fn(|side| found.blame[side] + rises[side].abs());
            found.direction =
                from_fn(|axis| found.direction[axis] + rises[axis] * 1f64.copysign(along));
            found.error += weight * neuron.slope * neuron.error;
        }
    }
    found
}
