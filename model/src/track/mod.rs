//! Whole flights under any model: with errors, a late pilot, and collisions between seconds.

#[cfg(test)]
mod tests;

use crate::aloft::Aloft;
use crate::flight::{Ending, MAX_STATES, Step};
use crate::leg::Leg;
use crate::model::Collisions;
use crate::witness::QuantizedFlight;
use crate::{Controller, Deviations, Encounter, Errors, Model, PolicyError, Scenario, SpeedCells};

/// A flight in progress.
#[derive(Clone, Copy, Debug)]
pub struct Flyer<'a> {
    policy: &'a dyn Controller,
    deviations: &'a Deviations,
    /// It gives the advisories, if the networks see the centres of cells.
    quantized: Option<(QuantizedFlight<'a>, SpeedCells)>,
    aloft: Aloft,
}

/// A flight that has ended.
#[derive(Clone, Debug, PartialEq)]
pub struct Track {
    /// Every state, one a second. A collision between two seconds ends with the later one.
    pub steps: Vec<Step>,
    /// The second that begins at each state, the last included.
    pub legs: Vec<Leg>,
    /// Why the last state is the last. `None` if the flight was only cut off there.
    pub ending: Option<Ending>,
    /// [`Deviations::early`].
    early: f64,
}

/// When and how near the aircraft came.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Approach {
    /// The place in [`Track::legs`].
    pub leg: usize,
    /// The part of that second that had been flown, from 0 to below 1.
    pub part: f64,
    /// The distance.
    pub feet: f64,
}

impl<'a> Flyer<'a> {
    /// Starts `encounter` with networks that see the state itself. Fails if the policy's model
    /// does not allow the deviations.
    pub fn start(
        policy: &'a dyn Controller,
        encounter: &Encounter,
        deviations: &'a Deviations,
    ) -> Result<Self, PolicyError> {
        deviations.check(policy.model())?;
        let aloft = Aloft::start(policy.model(), encounter, deviations.early);
        Ok(Self { policy, deviations, quantized: None, aloft })
    }

    /// The same with networks that see the centres of `cells`.
    pub fn quantized(
        policy: &'a dyn Controller,
        cells: SpeedCells,
        encounter: &Encounter,
        deviations: &'a Deviations,
    ) -> Result<Self, PolicyError> {
        let quantized = Some((QuantizedFlight::start(policy, cells, encounter)?, cells));
        Ok(Self { quantized, ..Self::start(policy, encounter, deviations)? })
    }

    /// Issues an advisory and flies one second.
    pub fn second(&mut self) -> Result<(Step, Leg), PolicyError> {
        let (model, aloft) = (self.policy.model(), &mut self.aloft);
        let errors = self.deviations.at(aloft.seconds);
        let advisory = match &mut self.quantized {
            Some((flight, _)) => {
                flight.tau = aloft.serving_tau(model);
                flight.try_step()?
            }
            None => aloft.advise(self.policy, &errors)?,
        };
        let step =
            Step { state: aloft.state, tau: aloft.whole_tau(), prev: aloft.prev(), advisory };
        Ok((step, aloft.follow(model, advisory, &errors)))
    }

    /// Flies until the flight ends.
    pub fn fly(&mut self) -> Result<Track, PolicyError> {
        self.fly_until(|flyer| flyer.ending().map(Some))
    }

    /// Flies for `seconds`, whatever happens on the way. Only a collision then is an ending.
    pub fn fly_for(&mut self, seconds: usize) -> Result<Track, PolicyError> {
        let collision = |flyer: &Self| flyer.ending().filter(|&end| end == Ending::Collision);
        self.fly_until(|flyer| (flyer.aloft.seconds >= seconds).then(|| collision(flyer)))
    }

    /// The least distance that counts as a collision would, in `track`, which this has just
    /// flown. In plane a collision is flown on: at whole seconds for as long as the aircraft
    /// close, and under [`Collisions::Continuous`] until they part.
    pub fn least_distance_ft(mut self, track: &Track) -> Result<f64, PolicyError> {
        let model = self.policy.model();
        let mut least = track.approach(model).feet;
        if track.steps[0].tau > 0 || track.ending != Some(Ending::Collision) {
            return Ok(least);
        }
        let mut leg = track.legs[track.legs.len() - 1];
        for _ in 0..MAX_STATES {
            match model.collision().when() {
                Collisions::Seconds if self.aloft.state.rho() >= least => break,
                Collisions::Seconds => least = self.aloft.state.rho(),
                Collisions::Continuous if leg.clearance_ft() < least => {
                    least = least.min(leg.nearest().1);
                }
                Collisions::Continuous if self.ending() == Some(Ending::Parted) => break,
                Collisions::Continuous => {}
            }
            leg = self.second()?.1;
        }
        Ok(least)
    }

    fn fly_until(
        &mut self,
        end: impl Fn(&Self) -> Option<Option<Ending>>,
    ) -> Result<Track, PolicyError> {
        let (mut steps, mut legs) = (Vec::new(), Vec::new());
        loop {
            let ending = end(self);
            let (step, leg) = self.second()?;
            steps.push(step);
            legs.push(leg);
            if let Some(ending) = ending {
                return Ok(Track { steps, legs, ending, early: self.deviations.early });
            }
        }
    }

    fn ending(&self) -> Option<Ending> {
        let (model, Aloft { state, seconds, .. }) = (self.policy.model(), self.aloft);
        // Errors that are still to come may turn the aircraft back. And just out of range, the
        // centre of the cell may still be in range.
        let may_return = || {
            seconds < self.deviations.errors.len()
                || self.quantized.is_some_and(|(_, SpeedCells { quanta, .. })| {
                    !model.is_initial(&quanta, quanta.cell_of(state.dx, state.dy))
                })
        };
        match self.aloft.ending(model) {
            Some(Ending::Parted) if may_return() => {
                (seconds + 1 >= MAX_STATES).then_some(Ending::TimeLimit)
            }
            ending => ending,
        }
    }
}

impl Track {
    /// Whether it ended in a collision.
    pub fn collides(&self) -> bool {
        self.ending == Some(Ending::Collision)
    }

    /// The instant that decided it: of a miss in plane the nearest that counts, and otherwise
    /// that of the collision, of tau reaching 0, or of the cut.
    pub fn approach(&self, model: &Model) -> Approach {
        let last = self.steps.len() - 1;
        let at = |leg: usize, part: f64| match part {
            1.0 => Approach { leg: leg + 1, part: 0.0, feet: self.steps[leg + 1].state.rho() },
            _ => Approach { leg, part, feet: self.legs[leg].at(part).rho() },
        };
        let nearer = |a: Approach, b: Approach| if b.feet < a.feet { b } else { a };
        let is_miss = matches!(self.ending, Some(Ending::Parted | Ending::TimeLimit));
        match (self.steps[0].tau, model.collision().when()) {
            _ if last == 0 => at(0, 0.0),
            (0, Collisions::Seconds) if is_miss => {
                (0..last).map(|leg| at(leg, 1.0)).fold(at(0, 0.0), nearer)
            }
            (0, Collisions::Continuous) => {
                let legs = if is_miss { 0..last } else { last - 1..last };
                legs.fold(at(last - 1, 1.0 - self.early), |best, leg| {
                    let may_win = self.legs[leg].clearance_ft() < best.feet;
                    if may_win { nearer(best, at(leg, self.legs[leg].nearest().0)) } else { best }
                })
            }
            _ => at(last - 1, 1.0 - self.early),
        }
    }
}

impl Scenario {
    /// The same start with [`Errors::drawn`] for each second until the flight ends. Under a model
    /// without errors it has none.
    pub fn with_drawn_errors(
        mut self,
        policy: &dyn Controller,
        seed: u64,
        flight: u64,
    ) -> Result<Self, PolicyError> {
        let (model, errors) = (policy.model(), &mut self.deviations.errors);
        let mut aloft = Aloft::start(model, &self.encounter, self.deviations.early);
        errors.clear();
        while model.has_errors() && aloft.ending(model).is_none() {
            let drawn = Errors::drawn(model, seed, flight, aloft.seconds);
            aloft.follow(model, aloft.advise(policy, &drawn)?, &drawn);
            errors.push(drawn);
        }
        Ok(self)
    }

    /// The least distance that would count had neither aircraft turned.
    pub fn straight_approach_ft(&self, model: &Model) -> f64 {
        let start = self.encounter.state();
        let next = start.turning(0.0);
        let (vx, vy) = (next.dx - start.dx, next.dy - start.dy);
        let seconds = match (model.collision().when(), self.encounter.tau) {
            (Collisions::Seconds, _) => return self.encounter.straight_approach_ft(),
            // With no relative motion the quotient is NaN, which `max` replaces by 0.
            (_, 0) => (-(start.dx * vx + start.dy * vy) / (vx * vx + vy * vy)).max(0.0),
            _ => self.tau(),
        };
        libm::hypot(start.dx + vx * seconds, start.dy + vy * seconds)
    }
}
