//! From one real collision to those of the partitions around it.

use backreach_model::aloft::Aloft;
use backreach_model::leg::Leg;
use backreach_model::model::Collisions;
use backreach_model::{
    Advisory, Budget, Controller, Counterexample, Deviations, Encounter, Errors, PolicyError,
    ProofError, TauDot, Witness,
};
use rand::RngExt;

use super::aim::Aim;
use super::{Falsifier, Lead, Second, before};

/// How long a flight in one plane is followed after its lead collided.
const GRACE_SECONDS: usize = 3;

/// The variations that are flown of the collision in each new partition.
const VARIATIONS: u32 = 60;

impl Falsifier<'_> {
    /// Flies `lead`, then variations of it, and of every one that collides in a new partition,
    /// until the falsifier has made `most_evaluations` in all.
    pub(super) fn spread(&mut self, lead: Lead, most_evaluations: u64) -> Result<(), ProofError> {
        let (model, whole) = (self.pair.policy.model(), self.pair.whole());
        let mut leads = Vec::new();
        self.fly(&lead.aim, &lead.seconds, &mut leads)?;
        while let Some(mut lead) = leads.pop().filter(|_| self.work.evaluations < most_evaluations)
        {
            for _ in 0..VARIATIONS {
                self.pair.stop.check()?;
                let aim = lead.aim.varied(model, &whole, &mut self.rng);
                // Moving on to each variation that collides makes this a walk through the tube.
                if let Some(collision) = self.fly(&aim, &lead.seconds, &mut leads)?
                    && self.rng.random_bool(0.7)
                {
                    lead = collision;
                }
            }
        }
        Ok(())
    }

    /// Flies from where `seconds` would have to start to end at `aim`, with their errors, and gives
    /// the flight's first collision. Each collision in a partition that had none is kept, and added
    /// to `new`.
    fn fly(
        &mut self,
        aim: &Aim,
        seconds: &[Second],
        new: &mut Vec<Lead>,
    ) -> Result<Option<Lead>, PolicyError> {
        let (policy, tau_dot) = (self.pair.policy, self.pair.tau_dot);
        let clear = Second { flown: Advisory::Coc, errors: Errors::default() };
        let second = |before: usize| seconds.get(before).unwrap_or(&clear);
        let (model, mut start, mut length) = (policy.model(), aim.end, 0);
        // A foot beyond range, so that rounding the start to an encounter leaves it there.
        while !model.is_out_of_range(start.rho() - 1.0) {
            let early = if length == 0 { aim.early } else { 0.0 };
            (start, length) = (before(model, &start, early, second(length)), length + 1);
            if length > Budget::MAX_DEPTH as usize {
                return Ok(None);
            }
        }
        let encounter = Encounter::starting_at(&start, tau_dot.tau_before_collision(length as u32));
        let mut aloft = Aloft::start(model, &encounter, aim.early);
        let (mut issued, mut flown, mut first) = (Vec::new(), Vec::new(), None);
        for now in 1..=length + if tau_dot == TauDot::InPlane { GRACE_SECONDS } else { 0 } {
            let errors = second(length.saturating_sub(now)).errors;
            let advisory = aloft.advise(policy, &errors)?;
            let leg = aloft.follow(model, advisory, &errors);
            issued.push(advisory);
            flown.push(Second { flown: leg.flown, errors });
            self.work.evaluations += 1;
            if aloft.whole_tau() > 0 || !model.collision().holds_at(leg.clearance_ft() - 1.0) {
                continue;
            }
            for early in self.instants(&leg, aim.early) {
                let end = leg.at(1.0 - early);
                if !model.collision().holds_at(end.rho()) {
                    continue;
                }
                let seconds = flown.iter().rev().copied().collect();
                let lead = Lead { aim: Aim { end, early }, seconds };
                if let Some(index) = self.partition_of(&end, leg.flown)
                    && !self.has_found(index)
                {
                    let witness = Witness { encounter, advisories: issued.clone() };
                    let mut errors: Vec<_> = flown.iter().map(|each| each.errors).collect();
                    while errors.pop_if(|last| *last == Errors::default()).is_some() {}
                    let (partition, deviations) =
                        (&self.partitions[index], Deviations { errors, early });
                    self.found[index] =
                        Counterexample::examine_with(policy, partition, witness, deviations).ok();
                    new.extend(self.has_found(index).then(|| lead.clone()));
                }
                first.get_or_insert(lead);
            }
        }
        Ok(first)
    }

    /// The instants of `leg` at which to look for a collision, as times before its end.
    pub(super) fn instants(&self, leg: &Leg, early: f64) -> Vec<f64> {
        let is_continuous = self.pair.policy.model().collision().when() == Collisions::Continuous;
        let mut instants = vec![early];
        if is_continuous && self.pair.tau_dot == TauDot::InPlane {
            let nearest = 1.0 - leg.nearest().0;
            instants.extend([nearest, 0.0, 0.25, 0.5, 0.75].into_iter().filter(|&it| it < 1.0));
        }
        instants
    }
}
