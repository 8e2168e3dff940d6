//! Many flights at once, grouped each second by the network that they need.
//!
//! Only collisions are sought, so a flight is dropped once no advisories could bring
//! one about.

use std::f64::consts::TAU;

use crate::flight::Ending;
use crate::network::Network;
use crate::network::kernel::LANES;
use crate::plant::{COLLISION_RADIUS_FT, SENSING_RANGE_FT, State};
use crate::{Advisory, Encounter, Policy};

/// Fewer flights than this are cheaper one at a time than in a mostly empty vector.
const FEWEST_LANES: usize = 4;

/// The collision radius, and far more than a flight's rounding on top.
const CLEAR_FT: f64 = COLLISION_RADIUS_FT + 1.0;

/// What becomes of a flight.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum End {
    Collision { steps: usize, final_rho: f64 },
    Miss,
    TimeLimit,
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
            match Ending::at(encounter, &self.state, self.seconds) {
                Some(Ending::Collision) => {
                    return Some(End::Collision { steps: self.seconds + 1, final_rho: rho });
                }
                Some(Ending::Passed | Ending::Parted) => return Some(End::Miss),
                Some(Ending::TimeLimit) => return Some(End::TimeLimit),
                None if self.is_out_of_reach(encounter) => return Some(End::Miss),
                None if rho <= SENSING_RANGE_FT => return None,
                None => self.follow(Advisory::Coc),
            }
        }
    }

    /// Whether even an ownship that could turn on the spot would miss.
    fn is_out_of_reach(&self, encounter: &Encounter) -> bool {
        let State { dx, dy, v_own, v_int, .. } = self.state;
        if encounter.tau > 0 {
            let left = f64::from(encounter.tau) - self.seconds as f64;
            return (dx + v_int * left).powi(2) + dy * dy > (v_own * left + CLEAR_FT).powi(2);
        }
        // A faster intruder gains in every direction within acos(v_own / v_int) of its
        // track, so a lead in one of them never shrinks.
        let lead = || dx * v_own + dy.abs() * (v_int * v_int - v_own * v_own).sqrt();
        v_int > v_own && (dx > CLEAR_FT || lead() > CLEAR_FT * v_int)
    }
}

/// A place on a Z-order curve. Flights that are near on it switch off the same
/// neurons, which the kernels then skip.
fn likeness(encounter: &Encounter) -> u32 {
    let Encounter { theta, psi, v_own, v_int, .. } = *encounter;
    let digits = [theta / TAU + 0.5, psi / TAU + 0.5, v_own / 1200.0, v_int / 1200.0]
        .map(|unit| (unit * 255.0) as u32);
    (0..8)
        .rev()
        .flat_map(|bit| digits.map(|digit| digit >> bit & 1))
        .fold(0, |key, bit| key << 1 | bit)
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
    airborne.sort_by_cached_key(|flight| likeness(&encounters[flight.index]));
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
