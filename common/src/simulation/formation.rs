//! Many flights at once, grouped each second by the network that they need.

use crate::flight::Ending;
use crate::network::Network;
use crate::network::kernel::LANES;
use crate::plant::{SENSING_RANGE_FT, State};
use crate::{Advisory, Encounter, Policy};

/// Fewer flights than this are cheaper one at a time than in a mostly empty vector.
const FEWEST_LANES: usize = 4;

/// The last state of a flight.
#[derive(Clone, Copy)]
pub(super) struct End {
    pub(super) ending: Ending,
    pub(super) steps: usize,
    pub(super) final_rho: f64,
}

struct Airborne {
    /// The position of its encounter.
    index: usize,
    state: State,
    seconds: usize,
    prev: Advisory,
}

impl Airborne {
    fn follow(&mut self, advisory: Advisory) {
        self.state = self.state.step(advisory);
        self.seconds += 1;
        self.prev = advisory;
    }

    /// Flies on until it ends, or until it is in range and so needs a network.
    fn coast(&mut self, encounter: &Encounter) -> Option<End> {
        loop {
            let rho = self.state.rho();
            if let Some(ending) = Ending::at(encounter, &self.state, self.seconds) {
                return Some(End { ending, steps: self.seconds + 1, final_rho: rho });
            }
            if rho <= SENSING_RANGE_FT {
                return None;
            }
            self.follow(Advisory::Coc);
        }
    }
}

/// The end of each encounter's flight, in order.
pub(super) fn fly(policy: &Policy, encounters: &[Encounter]) -> Vec<End> {
    let take_off = |(index, each): (usize, &Encounter)| Airborne {
        index,
        state: each.state(),
        seconds: 0,
        prev: Advisory::Coc,
    };
    let mut airborne: Vec<_> = encounters.iter().enumerate().map(take_off).collect();
    let mut ends = vec![None; encounters.len()];
    let mut waiting: Vec<[Vec<Airborne>; 5]> =
        policy.taus().seconds().iter().map(|_| Default::default()).collect();
    while !airborne.is_empty() {
        for mut flight in airborne.drain(..) {
            let encounter = &encounters[flight.index];
            if let Some(end) = flight.coast(encounter) {
                ends[flight.index] = Some(end);
                continue;
            }
            let tau = encounter.tau.saturating_sub(flight.seconds as u32);
            waiting[policy.taus().index(tau)][flight.prev.index()].push(flight);
        }
        for (tau_index, groups) in waiting.iter_mut().enumerate() {
            for (network, group) in policy.column(tau_index).iter().zip(groups) {
                group.chunks_mut(LANES).for_each(|flights| advance(network, flights));
                airborne.append(group);
            }
        }
    }
    ends.into_iter().map(|end| end.expect("every flight ends")).collect()
}

/// One second of at most [`LANES`] flights that are all in range.
fn advance(network: &Network, flights: &mut [Airborne]) {
    if flights.len() < FEWEST_LANES {
        flights
            .iter_mut()
            .for_each(|flight| flight.follow(network.advise(&flight.state.observe())));
        return;
    }
    let mut seen = [flights[0].state.observe(); LANES];
    for (seen, flight) in seen.iter_mut().zip(&*flights).skip(1) {
        *seen = flight.state.observe();
    }
    let advisories = network.advise_lanes(&network.scaling.apply_lanes(&seen));
    flights.iter_mut().zip(advisories).for_each(|(flight, advisory)| flight.follow(advisory));
}
