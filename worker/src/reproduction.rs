//! The evaluation of Bak and Tran (section 4 and the appendix), computed afresh and
//! held against what they report.
//!
//! Findings must agree. Times are not judged, as the paper's came from 128 vCPUs.

use std::sync::Arc;

use backreach_common::paper::Trace;
use backreach_common::replay::Replay;
use backreach_common::simulation::{PAPER_ENCOUNTERS, Simulation, paper_collisions};
use backreach_common::spec::{Preset, SpeedRange, TauDots};
use backreach_common::{Grid, PartitionId, Policy, ProofError, Spec, Tally, TauDot, Verdict};

use crate::{AdvisoryCache, Options, Prover, Stopped};

/// The chance that a true rate gives a count outside [`poisson_interval`].
const FALSE_ALARM: f64 = 0.001;

/// One of the paper's experiments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Experiment {
    /// The four collisions of the appendix, step by step.
    Traces,
    /// The first real counterexample of the preset `full`.
    FirstCollision,
    /// The proof of the preset `fixed-speed`.
    FixedSpeed,
    /// The proof of the preset `fast-ownship`.
    FastOwnship,
    /// Ownship speeds of 950 to 1000 ft/s, which are unsafe out of plane only.
    VOwn950,
    /// 1.5 million random encounters in plane, and as many out of plane.
    Simulation,
}

/// One of the paper's findings beside ours.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Comparison {
    /// Which part of the experiment, where it has several.
    pub case: String,
    /// What the paper reports.
    pub paper: String,
    /// What was computed here.
    pub ours: String,
    /// Whether the two agree.
    pub holds: bool,
}

/// Runs experiments on the current rayon pool.
pub struct Reproduction {
    policy: Arc<Policy>,
    prover: Prover,
    options: Options,
}

impl Experiment {
    /// Every experiment, the cheapest first.
    pub const ALL: [Self; 6] = [
        Self::Traces,
        Self::FirstCollision,
        Self::FixedSpeed,
        Self::FastOwnship,
        Self::VOwn950,
        Self::Simulation,
    ];

    /// The name that `reproduce --only` takes.
    pub const fn name(self) -> &'static str {
        ["traces", "first-collision", "fixed-speed", "fast-ownship", "v-own-950", "simulation"]
            [self as usize]
    }

    /// The most work that it does, and the unit of that.
    pub fn work(self) -> (u64, &'static str) {
        let partitions = |spec| (grid(spec).count(), "partitions");
        match self {
            Self::Traces => (Trace::all().len() as u64, "traces"),
            Self::FirstCollision => partitions(Preset::Full.spec()),
            Self::FixedSpeed => partitions(Preset::FixedSpeed.spec()),
            Self::FastOwnship => partitions(Preset::FastOwnship.spec()),
            Self::VOwn950 => partitions(v_own_950(TauDots::Both)),
            Self::Simulation => (2 * PAPER_ENCOUNTERS, "encounters"),
        }
    }
}

impl Reproduction {
    /// `policy` must have networks for both vertical motions.
    pub fn new(policy: Arc<Policy>, cache: Arc<AdvisoryCache>) -> Self {
        Self {
            prover: Prover::new(Arc::clone(&policy), cache),
            policy,
            options: Options::default(),
        }
    }

    /// Runs `experiment`, telling `on_done` of each amount of [`Experiment::work`] finished.
    pub fn try_run(
        &self,
        experiment: Experiment,
        on_done: &(impl Fn(u64) + Sync),
    ) -> Result<Vec<Comparison>, ProofError> {
        Ok(match experiment {
            Experiment::Traces => Trace::all()
                .iter()
                .map(|each| self.trace(each))
                .inspect(|_| on_done(1))
                .collect::<Result<_, _>>()?,
            Experiment::FirstCollision => vec![self.first_collision(on_done)?],
            Experiment::FixedSpeed => {
                vec![self.proof(Preset::FixedSpeed, "all 38400 safe, in 60.6 s", on_done)?]
            }
            Experiment::FastOwnship => {
                vec![self.proof(Preset::FastOwnship, "all 3.7 million safe, in 32 min", on_done)?]
            }
            Experiment::VOwn950 => self.below_the_fast_ownship(on_done)?,
            Experiment::Simulation => TauDots::Both
                .list()
                .iter()
                .map(|&each| self.simulation(each, on_done))
                .collect::<Result<_, _>>()?,
        })
    }

    /// Version 1's [`Reproduction::try_run`], which has one error for all.
    #[doc(hidden)]
    pub fn run(
        &self,
        experiment: Experiment,
        on_done: &(impl Fn(u64) + Sync),
    ) -> Result<Vec<Comparison>, Stopped> {
        self.try_run(experiment, on_done).map_err(crate::released::logged)
    }

    /// One of the paper's campaigns, with the policy's own tau list.
    fn grid(&self, spec: Spec) -> Grid {
        grid(Spec { taus: self.policy.taus().clone(), ..spec })
    }

    fn trace(&self, trace: &Trace) -> Result<Comparison, ProofError> {
        let replay = Replay::try_fly(&self.policy, None, &trace.encounter)?;
        let difference = trace.first_difference(&replay);
        let ending = |rho: f64, step: usize| format!("{rho:.1} ft at step {step}");
        let agreement = difference
            .map_or("every step equal".to_owned(), |step| format!("differs from step {step}"));
        Ok(Comparison {
            case: trace.name.to_owned(),
            paper: ending(trace.final_rho_ft(), trace.states()),
            ours: format!("{}, {agreement}", ending(replay.final_rho, replay.steps.len())),
            holds: difference.is_none() && replay.collision,
        })
    }

    /// Slow ownships against fast intruders come first, a sector at a time.
    fn first_collision(&self, on_done: &impl Fn(u64)) -> Result<Comparison, ProofError> {
        let grid = self.grid(Preset::Full.spec());
        let length = grid.partitions_per_sector();
        let mut starts: Vec<_> = (0..grid.count()).step_by(length as usize).collect();
        starts.sort_by_key(|&start| {
            grid.partition(PartitionId(start))
                .map(|first| (first.speed_advantage() as i64, first.tau_dot))
        });
        let mut found = None;
        for start in starts {
            let range = PartitionId(start)..PartitionId(grid.count().min(start + length));
            let findings = self.prover.check_range(&grid, range, &self.options)?;
            on_done(length);
            let witnesses =
                findings.exceptions.iter().filter_map(|(_, each)| each.counterexample());
            found = witnesses.into_iter().find(|each| each.is_real).cloned();
            if found.is_some() {
                break;
            }
        }
        Ok(Comparison {
            case: String::new(),
            paper: "a real collision, within a minute".to_owned(),
            holds: found.is_some(),
            ours: found.map_or("no real collision".to_owned(), |real| {
                let start = real.witness.encounter;
                format!("a real collision, v_own {:.1}, v_int {:.1}", start.v_own, start.v_int)
            }),
        })
    }

    fn proof(
        &self,
        preset: Preset,
        paper: &str,
        on_done: &(impl Fn(u64) + Sync),
    ) -> Result<Comparison, ProofError> {
        let grid = self.grid(preset.spec());
        let tally = self.prover.check_all(&grid, &self.options, |count, _| on_done(count))?;
        let holds = tally.verdict(grid.count()) == Verdict::Safe;
        Ok(Comparison { case: String::new(), paper: paper.to_owned(), ours: counts(&tally), holds })
    }

    /// A `boundary` partition does not contradict the paper, whose program drops sets without volume.
    fn below_the_fast_ownship(
        &self,
        on_done: &(impl Fn(u64) + Sync),
    ) -> Result<Vec<Comparison>, ProofError> {
        let sweep = |tau_dot| {
            self.prover
                .check_all(&self.grid(v_own_950(tau_dot)), &self.options, |count, _| on_done(count))
        };
        let (level, crossing) = (sweep(TauDots::InPlane)?, sweep(TauDots::OutOfPlane)?);
        let row = |tau_dot, paper: &str, tally, holds| Comparison {
            case: case(tau_dot),
            paper: paper.to_owned(),
            ours: counts(tally),
            holds,
        };
        Ok(vec![
            row(TauDot::InPlane, "none unsafe", &level, level.r#unsafe + level.inconclusive == 0),
            row(TauDot::OutOfPlane, "unsafe", &crossing, crossing.r#unsafe > 0),
        ])
    }

    fn simulation(
        &self,
        tau_dot: TauDot,
        on_done: &(impl Fn(u64) + Sync),
    ) -> Result<Comparison, ProofError> {
        let simulation = Simulation { seed: 0, encounters: PAPER_ENCOUNTERS, tau_dot };
        let count = simulation.try_run(&self.policy, on_done)?.within_paper_cutoff();
        let mean = paper_collisions(tau_dot);
        let (least, most) = poisson_interval(mean);
        Ok(Comparison {
            case: case(tau_dot),
            paper: format!("{mean} collisions in 1.5 million"),
            ours: format!("{count}; sampling allows {least} to {most}"),
            holds: (least..=most).contains(&count),
        })
    }
}

fn grid(spec: Spec) -> Grid {
    Grid::new(spec).expect("the paper's campaigns are valid")
}

fn v_own_950(tau_dot: TauDots) -> Spec {
    Spec { v_own: SpeedRange { lo: 950.0, hi: 1000.0 }, tau_dot, ..Preset::FastOwnship.spec() }
}

fn case(tau_dot: TauDot) -> String {
    if tau_dot == TauDot::InPlane { "in plane" } else { "out of plane" }.to_owned()
}

fn counts(tally: &Tally) -> String {
    let counts = [tally.safe, tally.boundary, tally.inconclusive, tally.r#unsafe];
    let present = counts.into_iter().zip(Verdict::ALL).filter(|(count, _)| *count > 0);
    present.map(|(count, verdict)| format!("{count} {verdict}")).collect::<Vec<_>>().join(", ")
}

/// The least and most events that a Poisson process of this mean plausibly gives.
fn poisson_interval(mean: f64) -> (u64, u64) {
    let quantile = |probability: f64| {
        let (mut count, mut mass) = (0, (-mean).exp());
        let mut cumulative = mass;
        while cumulative < probability {
            count += 1;
            mass *= mean / count as f64;
            cumulative += mass;
        }
        count
    };
    (quantile(FALSE_ALARM / 2.0), quantile(1.0 - FALSE_ALARM / 2.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sampling_error_is_the_central_interval_of_a_poisson_count() {
        assert_eq!(poisson_interval(17.07), (5, 32));
        assert_eq!(poisson_interval(0.07), (0, 2));
    }
}
