//! A flight at a whole second, and the one rule by which it moves on under any model.

use crate::flight::{Ending, MAX_STATES};
use crate::leg::{Leg, Turns};
use crate::model::Collisions;
use crate::plant::State;
use crate::setting::MAX_PILOT_DELAY;
use crate::{Advisory, Controller, Encounter, Errors, Model, PolicyError};

/// A flight just before an advisory is issued.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Aloft {
    /// The aircraft.
    pub state: State,
    /// The seconds flown.
    pub seconds: usize,
    /// [`Encounter::tau`].
    first_tau: u32,
    /// [`Deviations::early`](crate::Deviations::early).
    early: f64,
    /// The advisories issued so far, the last first. Before the start, all were clear of conflict.
    issued: [Advisory; MAX_PILOT_DELAY + 1],
    /// Whether the second that led here held a collision.
    collided: bool,
}

impl Aloft {
    /// The start of `encounter`, with [`Deviations::early`](crate::Deviations::early).
    pub fn start(model: &Model, encounter: &Encounter, early: f64) -> Self {
        let (state, issued) = (encounter.state(), [Advisory::Coc; MAX_PILOT_DELAY + 1]);
        let collided = encounter.tau == 0 && model.collision().holds_at(state.rho());
        Self { state, seconds: 0, first_tau: encounter.tau, early, issued, collided }
    }

    /// The last advisory issued, which chooses the next network.
    #[inline]
    pub const fn prev(&self) -> Advisory {
        self.issued[0]
    }

    /// Seconds until the altitudes meet, rounded up.
    #[inline]
    pub const fn whole_tau(&self) -> u32 {
        self.first_tau.saturating_sub(self.seconds as u32)
    }

    /// Seconds until the altitudes meet.
    #[inline]
    pub fn tau(&self) -> f64 {
        (f64::from(self.whole_tau()) - self.early).max(0.0)
    }

    /// A whole tau that selects the same column as [`Aloft::tau`].
    #[inline]
    pub fn serving_tau(&self, model: &Model) -> u32 {
        if self.early == 0.0 {
            return self.whole_tau();
        }
        model.taus().seconds()[model.tau_selection().column_at(model.taus(), self.tau())]
    }

    /// The advisory that `policy` issues here when its sensors have these errors.
    pub fn advise(
        &self,
        policy: &dyn Controller,
        errors: &Errors,
    ) -> Result<Advisory, PolicyError> {
        policy.advisory(self.prev(), self.serving_tau(policy.model()), &errors.observe(&self.state))
    }

    /// Issues `advisory`, and flies one second with the turn errors of `errors`.
    #[inline]
    pub fn follow(&mut self, model: &Model, advisory: Advisory, errors: &Errors) -> Leg {
        self.issued.copy_within(..MAX_PILOT_DELAY, 1);
        self.issued[0] = advisory;
        let flown = self.issued[model.pilot_delay()];
        let leg = Leg { from: self.state, flown, turns: Turns::of(model, flown, errors) };
        (self.state, self.seconds) = (leg.at(1.0), self.seconds + 1);
        let rule = model.collision();
        let at_the_instant = || match self.early {
            0.0 => rule.holds_at(self.state.rho()),
            early => rule.holds_at(leg.at(1.0 - early).rho()),
        };
        self.collided = match (self.first_tau as usize, rule.when()) {
            (0, Collisions::Continuous) => {
                rule.holds_at(leg.clearance_ft() - 1.0)
                    && (at_the_instant() || rule.holds_at(leg.nearest().1))
            }
            (0, Collisions::Seconds) => at_the_instant(),
            (tau, _) => self.seconds == tau && at_the_instant(),
        };
        leg
    }

    /// Why the flight ends here, if it does.
    #[inline]
    pub fn ending(&self, model: &Model) -> Option<Ending> {
        if self.collided {
            Some(Ending::Collision)
        } else if self.first_tau > 0 && self.whole_tau() == 0 {
            Some(Ending::Passed)
        } else if self.first_tau == 0 && self.has_parted(model) {
            Some(Ending::Parted)
        } else {
            (self.seconds + 1 >= MAX_STATES).then_some(Ending::TimeLimit)
        }
    }

    /// Whether the aircraft are out of sensing range and not closing, with no turn left to fly.
    #[inline]
    pub fn has_parted(&self, model: &Model) -> bool {
        let rho = self.state.rho();
        model.is_out_of_range(rho)
            && self.issued[..model.pilot_delay()].iter().all(|&each| each == Advisory::Coc)
            && self.state.turning(0.0).rho() >= rho
    }
}
