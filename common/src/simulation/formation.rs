//! Many flights at once, grouped each second by the network that they need.
//!
//! Only collisions are sought, so a flight is dropped once no advisories could bring
//! one about.

use std::f64::consts::TAU;

use crate::aloft::Aloft;
use crate::flight::Ending;
use crate::network::Network;
use crate::network::kernel::LANES;
use crate::plant::{Observation, State};
use crate::{Advisory, Controller, Encounter, Errors, Model, Policy, PolicyError, Scenario};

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

/// What the errors of each flight are [drawn](Errors::drawn) from.
#[derive(Clone, Copy, Default)]
pub(super) struct Draws {
    pub(super) seed: u64,
    /// The number of the first flight. The others follow.
    pub(super) first: u64,
}

struct Airborne {
    /// The position of its start.
    index: usize,
    aloft: Aloft,
}

impl Airborne {
    /// The errors of the second that begins here.
    fn errors(&self, model: &Model, Draws { seed, first }: Draws) -> Errors {
        match model.has_errors() {
            true => Errors::drawn(model, seed, first + self.index as u64, self.aloft.seconds),
            false => Errors::default(),
        }
    }

    fn observe(&self, model: &Model, draws: Draws) -> Observation {
        self.errors(model, draws).observe(&self.aloft.state)
    }

    fn follow(&mut self, model: &Model, draws: Draws, advisory: Advisory) {
        self.aloft.follow(model, advisory, &self.errors(model, draws));
    }

    /// Flies on until it ends, or until it is seen in range and so needs a network.
    fn coast(&mut self, model: &Model, draws: Draws) -> Option<End> {
        loop {
            let (Aloft { state, seconds, .. }, errors) = (self.aloft, self.errors(model, draws));
            let seen = State { dx: state.dx + errors.dx, dy: state.dy + errors.dy, ..state };
            match self.aloft.ending(model) {
                Some(Ending::Collision) => {
                    return Some(End::Collision { steps: seconds + 1, final_rho: state.rho() });
                }
                Some(Ending::Passed | Ending::Parted) => return Some(End::Miss),
                Some(Ending::TimeLimit) => return Some(End::TimeLimit),
                None if self.is_out_of_reach(model) => return Some(End::Miss),
                None if !model.is_out_of_range(seen.rho()) => return None,
                None => _ = self.aloft.follow(model, Advisory::Coc, &errors),
            }
        }
    }

    /// Whether even an ownship that could turn on the spot would miss.
    fn is_out_of_reach(&self, model: &Model) -> bool {
        let clear_ft = model.collision().radius_ft() + CLEARANCE_FT;
        let (State { dx, dy, v_own, v_int, .. }, left) = (self.aloft.state, self.aloft.tau());
        if model.error_bounds().intruder_turn_deg > 0.0 {
            return left > 0.0 && self.aloft.state.rho() > (v_own + v_int) * left + clear_ft;
        }
        if left > 0.0 {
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

/// The end of each flight, in order. Their errors are drawn, whatever the starts hold.
pub(super) fn fly(
    policy: &Policy,
    starts: &[Scenario],
    draws: Draws,
) -> Result<Vec<End>, PolicyError> {
    let model = policy.model();
    let take_off = |(index, each): (usize, &Scenario)| Airborne {
        index,
        aloft: Aloft::start(model, &each.encounter, each.deviations.early),
    };
    let mut airborne: Vec<_> = starts.iter().enumerate().map(take_off).collect();
    airborne.sort_by_cached_key(|flight| likeness(&starts[flight.index].encounter));
    let mut ends = vec![None; starts.len()];
    let mut waiting: Vec<[Vec<Airborne>; 5]> =
        policy.taus().seconds().iter().map(|_| Default::default()).collect();
    while !airborne.is_empty() {
        for mut flight in airborne.drain(..) {
            if let Some(end) = flight.coast(model, draws) {
                ends[flight.index] = Some(end);
                continue;
            }
            let tau = flight.aloft.serving_tau(model);
            waiting[model.column(tau)][flight.aloft.prev().index()].push(flight);
        }
        for (tau_index, groups) in waiting.iter_mut().enumerate() {
            for (network, group) in policy.column(tau_index).iter().zip(groups) {
                group
                    .chunks_mut(LANES)
                    .try_for_each(|flights| advance(model, draws, network, flights))?;
                airborne.append(group);
            }
        }
    }
    Ok(ends.into_iter().map(|end| end.expect("every flight ends")).collect())
}

/// One second of at most [`LANES`] flights that are all in range.
fn advance(
    model: &Model,
    draws: Draws,
    network: &Network,
    flights: &mut [Airborne],
) -> Result<(), PolicyError> {
    if flights.len() < FEWEST_LANES {
        for flight in flights {
            flight.follow(model, draws, network.try_advise(&flight.observe(model, draws))?);
        }
        return Ok(());
    }
    let mut seen = [flights[0].observe(model, draws); LANES];
    for (seen, flight) in seen.iter_mut().zip(&*flights).skip(1) {
        *seen = flight.observe(model, draws);
    }
    let advisories = network.try_advise_lanes(&seen, &network.inputs_lanes(&seen))?;
    for (flight, advisory) in flights.iter_mut().zip(advisories) {
        flight.follow(model, draws, advisory);
    }
    Ok(())
}
