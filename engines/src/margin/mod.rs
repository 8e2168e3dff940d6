//! How much of one setting a design can take: the trials that a [`Bracket`] asks for.
//!
//! Invariant: a trial is `safe` only if every speed pair is proved at its value or, for a monotone
//! setting, at a larger one. It is a collision only if a flight collides under its very model.
//! Nothing here depends on the threads or the clock.

mod trial;

use std::sync::Arc;

use backreach_model::margin::{Bracket, Finding, Scale, Trial};
use backreach_model::model::SystemKind;
use backreach_model::track::Flyer;
use backreach_model::{
    Grid, ModelSettings, PolicyError, ProofError, Quanta, Scenario, Setting, Spec,
};
use backreach_networks::Policy;

use crate::{AdvisoryCache, Options, Prover};

/// A campaign, and the setting that is to vary in it.
pub struct Search<'a> {
    /// The partitions. The first trial is at its model's value of the setting.
    pub grid: &'a Grid,
    /// The networks, under the grid's model.
    pub policy: &'a Policy,
    /// The values that may be tried.
    pub scale: Scale,
    /// See [`Bracket::next`].
    pub patience: usize,
    /// Whether the checker must confirm each proof.
    pub verify: bool,
    /// The limits of each trial's searches.
    pub options: Options,
    /// Shared by all trials.
    pub cache: Arc<AdvisoryCache>,
}

/// What a search has to tell as it goes.
#[derive(Clone, Copy, Debug)]
pub enum Event<'a> {
    /// A pass begins over the speed pairs that are open at `value`, with this budget of sets.
    #[allow(missing_docs, reason = "described above")]
    Pass { value: f64, pairs: u64, sets: u64 },
    /// One more of those is done.
    Pair,
    /// A trial has ended.
    Tried(&'a Trial),
}

impl Search<'_> {
    /// Makes trials on the current rayon pool until the bracket asks for no more.
    pub fn run(&self, tell: impl Fn(Event<'_>) + Sync) -> Result<Bracket, ProofError> {
        let (scale, setting) = (self.scale, self.scale.setting());
        // What cannot be served at the far end is refused before any work.
        let top = scale.value(scale.last());
        Prover::accepts(&Arc::new(self.policy_at(top)?))?;
        self.grid_at(top)?;
        let mut bracket = Bracket { scale, trials: Vec::new() };
        let mut pairs = trial::Pairs::new(self.grid);
        while let Some(value) = bracket.next(self.grid.model().value(setting), self.patience) {
            let trial = pairs.try_value(self, value, bracket.hopes_to_prove(value), &tell)?;
            tell(Event::Tried(&trial));
            bracket.trials.push(trial);
            if let Some(lower) = self.fly_lower(&bracket)? {
                tell(Event::Tried(&lower));
                bracket.trials.push(lower);
            }
        }
        Ok(bracket)
    }

    /// The policy with the setting at `value`.
    fn policy_at(&self, value: f64) -> Result<Policy, ProofError> {
        Ok(self.policy.clone().with_settings(self.settings(value))?)
    }

    /// The partitions at `value`. Their speed pairs are the same at every value.
    fn grid_at(&self, value: f64) -> Result<Grid, ProofError> {
        let (model, spec) =
            (self.settings(value).apply(self.grid.model().clone())?, self.grid.spec());
        // Where quanta only name partitions, a wider disc is given no more of them.
        let growth = match model.system() {
            SystemKind::Quantized => 1.0,
            SystemKind::Unquantized => {
                (model.collision().radius_ft() / self.grid.model().collision().radius_ft()).ceil()
            }
        };
        let q_pos = (spec.quanta.q_pos() * growth).min(Quanta::MAX_Q_POS);
        let quanta = Quanta::new(q_pos, spec.quanta.q_vel(), spec.quanta.q_theta_deg());
        let spec = Spec { quanta: quanta.unwrap_or(spec.quanta), ..spec.clone() };
        Grid::under(model, spec).map_err(|error| ProofError::Trial(value, error.to_string()))
    }

    fn settings(&self, value: f64) -> ModelSettings {
        let mut settings = ModelSettings::default();
        *settings.slot(self.scale.setting()) = Some(value);
        settings
    }

    /// The flight of the last trial, at the smallest value under which it still collides. A flight
    /// costs nothing beside a trial, and often comes far nearer than was asked.
    fn fly_lower(&self, bracket: &Bracket) -> Result<Option<Trial>, ProofError> {
        let Some(Trial { value: found_at, flight: Some(flight), .. }) = bracket.trials.last()
        else {
            return Ok(None);
        };
        let (mut lo, top) = bracket.ends();
        let mut hi = top;
        if self.scale.setting() == Setting::PilotDelay {
            return Ok(None);
        }
        // A proof about the quantized system does not speak of this flight.
        let is_claimed = lo >= 0 && self.grid.model().system() == SystemKind::Unquantized;
        if is_claimed && self.collides(flight, lo)? {
            let problem = "it was proved safe, yet a flight collides there; report this fault";
            return Err(ProofError::Trial(self.scale.value(lo), problem.into()));
        }
        while hi - lo > 1 {
            let middle = (lo + hi) / 2;
            *(if self.collides(flight, middle)? { &mut hi } else { &mut lo }) = middle;
        }
        Ok((hi < top).then(|| Trial {
            value: self.scale.value(hi),
            finding: Finding::Collision,
            flight: Some(flight.clone()),
            remark: format!("the flight found at {found_at} collides here too"),
            sets: 0,
        }))
    }

    fn collides(&self, flight: &Scenario, place: i64) -> Result<bool, ProofError> {
        let policy = self.policy_at(self.scale.value(place))?;
        match Flyer::start(&policy, &flight.encounter, &flight.deviations) {
            Err(PolicyError::Deviations(_)) => Ok(false),
            flyer => Ok(flyer?.fly()?.collides()),
        }
    }
}
