//! From one real collision to those of the partitions around it.

use backreach_model::flight::Step;
use backreach_model::plant::State;
use backreach_model::{
    Advisory, Budget, Controller, Counterexample, Encounter, PolicyError, ProofError, TauDot,
    Witness,
};
use rand::RngExt;

use super::{Falsifier, Lead, before};
use crate::unquantized::scope::Scope;

/// How long a flight in one plane is followed after its lead collided.
const GRACE_SECONDS: usize = 3;

/// The variations that are flown of the collision in each new partition.
const VARIATIONS: u32 = 60;

impl Falsifier<'_> {
    /// Flies `lead`, then variations of it, and of every one that collides in a new partition,
    /// until the falsifier has made `most_evaluations` in all.
    pub(super) fn spread(&mut self, lead: Lead, most_evaluations: u64) -> Result<(), ProofError> {
        let whole = Scope::whole(&self.pair.cells, &self.pair.headings);
        let mut leads = Vec::new();
        self.fly(&lead.end, &lead.advisories, &mut leads)?;
        while let Some(mut lead) = leads.pop().filter(|_| self.work.evaluations < most_evaluations)
        {
            for _ in 0..VARIATIONS {
                self.pair.stop.check()?;
                let end = self.varied(&lead.end, &whole);
                // Moving on to each variation that collides makes this a walk through the tube.
                if let Some(collision) = self.fly(&end, &lead.advisories, &mut leads)?
                    && self.rng.random_bool(0.7)
                {
                    lead = collision;
                }
            }
        }
        Ok(())
    }

    /// Flies from where `advisories` would have to start to end at `end`, and gives the flight's
    /// first collision. Each collision in a partition that had none is kept, and added to `new`.
    fn fly(
        &mut self,
        end: &State,
        advisories: &[Advisory],
        new: &mut Vec<Lead>,
    ) -> Result<Option<Lead>, PolicyError> {
        let (policy, tau_dot) = (self.pair.policy, self.pair.tau_dot);
        let (model, mut start, mut seconds) = (policy.model(), *end, 0);
        // A foot beyond range, so that rounding the start to an encounter leaves it there.
        while !model.is_out_of_range(start.rho() - 1.0) {
            let advisory = advisories.get(seconds).copied().unwrap_or(Advisory::Coc);
            (start, seconds) = (before(&start, model.turns().rad(advisory)), seconds + 1);
            if seconds > Budget::MAX_DEPTH as usize {
                return Ok(None);
            }
        }
        let encounter =
            Encounter::starting_at(&start, tau_dot.tau_before_collision(seconds as u32));
        let (mut step, mut flown, mut first) =
            (Step::try_first(policy, &encounter)?, Vec::new(), None);
        for _ in 0..seconds + if tau_dot == TauDot::InPlane { GRACE_SECONDS } else { 0 } {
            flown.push(step.advisory);
            step = step.try_next(policy)?;
            self.work.evaluations += 1;
            if step.tau > 0 || !model.collision().holds_at(step.state.rho()) {
                continue;
            }
            let lead = Lead { end: step.state, advisories: flown.iter().rev().copied().collect() };
            if let Some(index) = self.partition_of(&step.state, step.prev)
                && !self.has_found(index)
            {
                let witness = Witness { encounter, advisories: flown.clone() };
                self.found[index] =
                    Counterexample::examine(policy, &self.partitions[index], witness).ok();
                new.extend(self.has_found(index).then(|| lead.clone()));
            }
            first.get_or_insert(lead);
        }
        Ok(first)
    }
}
