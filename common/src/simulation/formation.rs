//! Many flights at once, grouped each second by the network that they need.
//!
//! Only collisions are sought, so a flight is dropped once no advisories could bring
//! one about.

use std::f64::consts::TAU;

use crate::flight::Ending;
use crate::network::Network;
use crate::network::kernel::LANES;
use crate::plant::State;
use crate::{Advisory, Controller, Encounter, Model, Policy, PolicyError};

/// Fewer flights than this are cheaper one at a time than in a mostly empty vector.
const FEWEST_LANES: usize = 4;

/// Added to the collision radius: far more than a flight's rounding.
const CLEARANCE_FT: f64 = 1.0;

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
    fn follow(&mut self, model: &Model, advisory: Advisory) {
        self.state = model.step(&self.state, advisory);
        self.seconds += 1;
        self.prev = advisory;
    }

    /// Flies on until it ends, or until it is in range and so needs a network.
    fn coast(&mut self, model: &Model, encounter: &Encounter) -> Option<End> {
        loop {
            let rho = self.state.rho();
            match Ending::under(model, encounter, &self.state, self.seconds) {
                Some(Ending::Collision) => {
                    return Some(End::Collision { steps: self.seconds + 1, final_rho: rho });
                }
                Some(Ending::Passed | Ending::Parted) => return Some(End::Miss),
                Some(Ending::TimeLimit) => return Some(End::TimeLimit),
                None if self.is_out_of_reach(model, encounter) => return Some(End::Miss),
                None if !model.is_out_of_range(rho) => return None,
                None => self.follow(model, Advisory::Coc),
            }
        }
    }

    /// Whether even an ownship that could turn on the spot would miss.
    fn is_out_of_reach(&self, model: &Model, encounter: &Encounter) -> bool {
        let clear_ft = model.collision().radius_ft() + CLEARANCE_FT;
        let State { dx, dy, v_own, v_int, .. } = self.state;
        if encounter.tau > 0 {
            let left = f64::from(encounter.tau) - self.seconds as f64;
            return (dx + v_int * left).powi(2) + dy * dy > (v_own * left + clear_ft).powi(2);
        }
        // A faster intruder gains in every direction within acos(v_own / v_int) of its
        // track, so a lead in one of them never shrinks.
        let lead = || dx * v_own + dy.abs() * (v_int * v_int - v_own * v_own).sqrt();
        v_int > v_own && (dx > clear_ft || lead() > clear_ft * v_int)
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
pub(super) fn fly(policy: &Policy, encounters: &[Encounter]) -> Result<Vec<End>, PolicyError> {
    let model = policy.model();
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
            if let Some(end) = flight.coast(model, encounter) {
                ends[flight.index] = Some(end);
                continue;
            }
            let tau = encounter.tau.saturating_sub(flight.seconds as u32);
            waiting[model.column(tau)][flight.prev.index()].push(flight);
        }
        for (tau_index, groups) in waiting.iter_mut().enumerate() {
            for (network, group) in policy.column(tau_index).iter().zip(groups) {
                group.chunks_mut(LANES).try_for_each(|flights| advance(model, network, flights))?;
                airborne.append(group);
            }
        }
    }
    Ok(ends.into_iter().map(|end| end.expect("every flight ends")).collect())
}

/// One second of at most [`LANES`] flights that are all in range.
fn advance(model: &Model, network: &Network, flights: &mut [Airborne]) -> Result<(), PolicyError> {
    if flights.len() < FEWEST_LANES {
        for flight in flights {
            flight.follow(model, network.try_advise(&model.observe(&flight.state))?);
        }
        return Ok(());
    }
    let mut seen = [model.observe(&flights[0].state); LANES];
    for (seen, flight) in seen.iter_mut().zip(&*flights).skip(1) {
        *seen = model.observe(&flight.state);
    }
    let advisories = network.try_advise_lanes(&seen, &network.scaling.apply_lanes(&seen))?;
    for (flight, advisory) in flights.iter_mut().zip(advisories) {
        flight.follow(model, advisory);
    }
    Ok(())
}
