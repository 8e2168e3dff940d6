//! The plant, and what flies it.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::RangeInclusive;
use std::str::FromStr;

use backreach_common::advisory::{Advisory, UnknownAdvisory};
use backreach_common::counterexample::Counterexample;
use backreach_common::encounter::Encounter;
use backreach_common::flight::{Ending, Flight, Step};
use backreach_common::network::Network;
use backreach_common::network::graph::GraphError;
use backreach_common::paper::Trace;
use backreach_common::partition::Partition;
use backreach_common::plant::{Observation, State};
use backreach_common::policy::{ColumnMismatch, Policy};
use backreach_common::quanta::Quanta;
use backreach_common::replay::{Frame, Replay, System};
use backreach_common::simulation::{Collision, Results, Simulation};
use backreach_common::tau::{TauDot, TauList};
use backreach_common::witness::{QuantizedFlight, Witness, WitnessError};
use backreach_common::{advisory, flight, plant, simulation};
use serde::Serialize;
use serde::de::DeserializeOwned;

literals! {
    Observation { rho: f64, theta: f64, psi: f64, v_own: f64, v_int: f64 }
    State { dx: f64, dy: f64, heading: f64, v_own: f64, v_int: f64 }
    Encounter { rho: f64, theta: f64, psi: f64, v_own: f64, v_int: f64, tau: u32 }
    Step { state: State, tau: u32, prev: Advisory, advisory: Advisory }
    Flight { steps: Vec<Step>, ending: Ending }
    ColumnMismatch { taus: usize, columns: usize }
    Witness { encounter: Encounter, advisories: Vec<Advisory> }
    Frame {
        step: usize, prev: Advisory, tau: u32, advisory: Advisory, rho: f64, theta_deg: f64,
        psi_deg: f64, tau_index: usize, own_x: f64, own_y: f64, int_x: f64,
    }
    Replay {
        encounter: Encounter, system: System, collision: bool, ending: Option<Ending>,
        final_rho: f64, closest_step: usize, straight_approach_ft: f64, summary: String,
        notice: Option<String>, steps: Vec<Frame>,
    }
    Simulation { seed: u64, encounters: u64, tau_dot: TauDot }
    Collision {
        number: u64, encounter: Encounter, steps: usize, final_rho: f64, within_paper_cutoff: bool,
    }
    Results { collisions: Vec<Collision>, timed_out: u64 }
}

fields! {
    QuantizedFlight<'_> { state: State, heading: u32, tau: u32, prev: Advisory }
    Counterexample {
        witness: Witness, is_real: bool, flown: Vec<Advisory>, closest_approach_ft: f64,
        straight_approach_ft: f64,
    }
    Trace { name: &'static str, encounter: Encounter }
}

variants! {
    Advisory { Coc, Wl, Wr, Sl, Sr }
    Ending { Collision, Passed, Parted, TimeLimit }
    WitnessError {
        NotANumber, StartsInRange, Tau(u32),
        Strays { seconds: usize, claimed: Advisory, actual: Advisory }, Misses(&'static str),
    }
    System { Unquantized, Quantized { quanta: Quanta } }
}

values! {
    UnknownAdvisory => fn(String) -> UnknownAdvisory;
    advisory::WEAK_TURN_DEG => f64;
    Advisory::ALL => [Advisory; 5];
    plant::COLLISION_RADIUS_FT => f64;
    plant::SENSING_RANGE_FT => f64;
    plant::V_OWN_RANGE => RangeInclusive<f64>;
    plant::V_INT_RANGE => RangeInclusive<f64>;
    flight::MAX_STATES => usize;
    simulation::PAPER_ENCOUNTERS => u64;
    simulation::RHO_RANGE => RangeInclusive<f64>;
    simulation::TAU_RANGE => RangeInclusive<u32>;
}

functions! {
    const fn Advisory::index(it: Advisory) -> usize;
    const fn Advisory::weak_turns(it: Advisory) -> i32;
    fn Advisory::turn_rad(it: Advisory) -> f64;
    const fn Advisory::name(it: Advisory) -> &'static str;
    fn State::rho(it: &State) -> f64;
    fn State::observe(it: &State) -> Observation;
    fn State::step(it: &State, advisory: Advisory) -> State;
    fn plant::chord(heading: f64, advisory: Advisory) -> [f64; 2];
    fn plant::wrap_angle(angle: f64) -> f64;
    fn Encounter::starting_at(state: &State, tau: u32) -> Encounter;
    fn Encounter::state(it: &Encounter) -> State;
    fn Encounter::in_operating_range(it: &Encounter) -> bool;
    fn Step::first(policy: &Policy, encounter: &Encounter) -> Step;
    fn Step::next(it: &Step, policy: &Policy) -> Step;
    fn Ending::at(encounter: &Encounter, state: &State, seconds: usize) -> Option<Ending>;
    fn Flight::fly(policy: &Policy, encounter: &Encounter) -> Flight;
    fn Flight::collides(it: &Flight) -> bool;
    fn Flight::last(it: &Flight) -> &Step;
    fn Flight::closest_approach_ft(it: &Flight, policy: &Policy) -> f64;
    fn flight::straight_approach_ft(encounter: &Encounter) -> f64;
    fn Policy::new(taus: TauList, columns: Vec<[Network; 5]>) -> Result<Policy, ColumnMismatch>;
    fn Policy::through_tract(it: &Policy) -> Result<Policy, GraphError>;
    const fn Policy::taus(it: &Policy) -> &TauList;
    fn Policy::column(it: &Policy, tau_index: usize) -> &[Network; 5];
    fn Policy::advise(it: &Policy, prev: Advisory, tau: u32, seen: &Observation) -> Advisory;
    fn QuantizedFlight::new<'a>(
        policy: &'a Policy, cells: &'a Partition, encounter: &Encounter,
    ) -> QuantizedFlight<'a>;
    fn QuantizedFlight::step(it: &mut QuantizedFlight) -> Advisory;
    fn QuantizedFlight::partition(it: &QuantizedFlight) -> Partition;
    fn Witness::verify(
        it: &Witness, policy: &Policy, partition: &Partition,
    ) -> Result<(), WitnessError>;
    fn Counterexample::examine(
        policy: &Policy, partition: &Partition, witness: Witness,
    ) -> Result<Counterexample, WitnessError>;
    fn Counterexample::straight_would_miss(it: &Counterexample) -> bool;
    fn Trace::all() -> Vec<Trace>;
    fn Trace::states(it: &Trace) -> usize;
    fn Trace::final_rho_ft(it: &Trace) -> f64;
    fn Trace::first_difference(it: &Trace, replay: &Replay) -> Option<usize>;
    fn Replay::fly(policy: &Policy, quanta: Option<Quanta>, encounter: &Encounter) -> Replay;
    fn Replay::unquantized(policy: &Policy, encounter: &Encounter) -> Replay;
    fn Replay::quantized(policy: &Policy, quanta: Quanta, encounter: &Encounter) -> Replay;
    fn Replay::of_witness(policy: &Policy, partition: &Partition, witness: &Witness) -> Replay;
    fn Replay::with_notice(it: Replay, notice: Option<&str>) -> Replay;
    fn Replay::closest(it: &Replay) -> &Frame;
    fn Replay::initial_state(it: &Replay) -> String;
    fn Replay::to_table(it: &Replay) -> String;
    fn Replay::to_csv(it: &Replay) -> String;
    fn Replay::to_latex(it: &Replay) -> String;
    fn Results::within_paper_cutoff(it: &Results) -> u64;
    const fn simulation::paper_collisions(tau_dot: TauDot) -> f64;
    fn Simulation::encounter(it: &Simulation, number: u64) -> Encounter;
    fn Simulation::run(it: &Simulation, policy: &Policy, on_flown: impl Fn(u64) + Sync) -> Results;
}

traits! {
    Advisory: [Copy, Debug, Ord, Hash, Serialize, DeserializeOwned, Display, FromStr];
    UnknownAdvisory: [Eq, std::error::Error];
    Observation: [Copy, Debug, PartialEq];
    State: [Copy, Debug, PartialEq];
    Encounter: [Copy, Debug, PartialEq, Serialize, DeserializeOwned];
    Step: [Copy, Debug, PartialEq];
    Ending: [Copy, Debug, Eq, Serialize];
    Flight: [Clone, Debug, PartialEq];
    Policy: [Debug];
    ColumnMismatch: [Eq, std::error::Error];
    Witness: [Clone, Debug, PartialEq, Serialize, DeserializeOwned];
    WitnessError: [Eq, std::error::Error];
    QuantizedFlight<'static>: [Copy, Debug];
    Counterexample: [Clone, Debug, PartialEq];
    Trace: [Clone, Debug];
    System: [Copy, Debug, PartialEq, Serialize];
    Frame: [Copy, Debug, PartialEq, Serialize];
    Replay: [Clone, Debug, PartialEq, Serialize];
    Simulation: [Copy, Debug, Eq];
    Collision: [Copy, Debug, PartialEq];
    Results: [Clone, Debug, Default, PartialEq];
}

aliases! {
    backreach_common::Advisory = Advisory;
    backreach_common::Counterexample = Counterexample;
    backreach_common::Encounter = Encounter;
    backreach_common::Policy = Policy;
    backreach_common::Witness = Witness;
}
