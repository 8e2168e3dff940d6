//! The engines' front door: verdicts for partitions, on the current rayon pool.

mod campaign;
mod findings;
mod sector;
mod served;

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use backreach_fast::unquantized::BoundedPolicy;
use backreach_fast::{self as fast, AdvisoryCache, Contexts};
use backreach_model::lineage::Lineage;
use backreach_model::model::SystemKind;
use backreach_model::spec::{SpeedRange, TauDots};
use backreach_model::{
    Budget, Controller, EngineKind, Grid, Outcome, Partition, PartitionId, ProofError,
    RefineLimits, Spec, Stop, Work,
};
use backreach_networks::Policy;
use rayon::prelude::*;

use crate::evidence::Evidence;
use crate::refine;
pub use findings::Findings;
use served::require_served;

/// How to search.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Which engine.
    pub engine: EngineKind,
    /// The limits for each partition or, in the unquantized system, for each sector.
    pub budget: Budget,
    /// Ends the search early, without a verdict.
    pub stop: Stop,
}

/// Decides partitions under one policy. An outcome depends on the partition, the engine
/// and the budget: never on the threads, the cache or what else was asked with it.
#[derive(Clone)]
pub struct Prover {
    policy: Arc<Policy>,
    contexts: Arc<Contexts>,
    bounded: Arc<OnceLock<Result<BoundedPolicy, ProofError>>>,
    evidence: Option<Arc<Evidence>>,
}

impl Prover {
    /// A prover that remembers advisories in `cache`.
    pub fn new(policy: Arc<Policy>, cache: Arc<AdvisoryCache>) -> Self {
        let contexts = Arc::new(Contexts::new(policy.clone(), cache));
        Self { contexts, policy, bounded: Arc::default(), evidence: None }
    }

    /// The same prover, handing `evidence` the proof of each safe partition that it is asked
    /// about by id. Those ids must be of the evidence's grid.
    #[must_use]
    pub fn with_evidence(&self, evidence: Arc<Evidence>) -> Self {
        Self { evidence: Some(evidence), ..self.clone() }
    }

    /// Fails, before any search, if the engines cannot serve these networks in their system.
    pub fn accepts(policy: &Arc<Policy>) -> Result<(), ProofError> {
        require_served(policy.model())?;
        match policy.model().system() {
            SystemKind::Quantized => Ok(()),
            SystemKind::Unquantized => BoundedPolicy::new(policy.clone()).map(drop),
        }
    }

    /// Decides one partition. For several, [`Prover::check_ids`] shares work between them.
    pub fn check(&self, partition: &Partition, options: &Options) -> Result<Outcome, ProofError> {
        partition.validate()?;
        let grid = self.speed_pair(partition);
        let place = grid.as_ref().and_then(|grid| Some((grid, grid.id_of(&partition.key()).ok()?)));
        if let Some((grid, id)) = place {
            let plain = Self { evidence: None, ..self.clone() };
            return Ok(plain.sector_findings(grid, &[id], options)?.outcome(id).clone());
        }
        // No campaign holds it, so there is no sector to agree with.
        let (mut outcomes, ..) = self.check_among(&[*partition], &[*partition], options)?;
        Ok(outcomes.pop().expect("each wanted partition has an outcome").0)
    }

    /// Decides a range of partitions.
    pub fn check_range(
        &self,
        grid: &Grid,
        ids: Range<PartitionId>,
        options: &Options,
    ) -> Result<Findings, ProofError> {
        self.admit(grid, (ids.start < ids.end).then(|| PartitionId(ids.end.0 - 1)))?;
        let parts: Vec<_> = cut_at_sectors(grid, ids).collect();
        let check = |part: Range<PartitionId>| {
            let ids: Vec<_> = (part.start.0..part.end.0).map(PartitionId).collect();
            self.sector_findings(grid, &ids, options)
        };
        gather(parts.into_par_iter().with_max_len(1).map(crate::meter::part(check)))
    }

    /// Decides the partitions with these ids, given in any order and perhaps repeated.
    pub fn check_ids(
        &self,
        grid: &Grid,
        ids: &[PartitionId],
        options: &Options,
    ) -> Result<Findings, ProofError> {
        let mut ids = ids.to_vec();
        ids.sort_unstable();
        ids.dedup();
        self.admit(grid, ids.last().copied())?;
        let sectors: Vec<_> = group_by_sector(grid, &ids).collect();
        gather(
            sectors
                .into_par_iter()
                .with_max_len(1)
                .map(|ids| self.sector_findings(grid, ids, options)),
        )
    }

    /// Decides one partition with the fast engine's exact sets, without first sweeping its
    /// sector. This is slower, and serves to measure and test that stage on its own.
    pub fn check_unswept(
        &self,
        partition: &Partition,
        options: &Options,
    ) -> Result<(Outcome, Work), ProofError> {
        self.require_quantized("a search without a sweep")?;
        fast::check_unswept(&self.contexts, partition, options.budget, &options.stop)
    }

    /// Runs the paper's falsification loop below an unsafe partition.
    pub fn refine(
        &self,
        root: &Partition,
        limits: RefineLimits,
        options: &Options,
    ) -> Result<Lineage, ProofError> {
        self.require_quantized("refinement")?;
        root.validate()?;
        self.policy.serves(root.tau_dot)?;
        refine::falsify(self.policy.model(), root, limits, |siblings| {
            Ok(self.check_quantized(siblings, siblings, options)?.0)
        })
    }

    /// Fails unless `grid` is about this policy's model, and has every id up to `last`.
    fn admit(&self, grid: &Grid, last: Option<PartitionId>) -> Result<(), ProofError> {
        if let Some(id) = last.filter(|id| id.0 >= grid.count()) {
            return Err(ProofError::BeyondGrid(id));
        }
        let (ours, theirs) = (self.policy.model(), grid.model());
        // Every list starts at tau 0, and a campaign in plane needs only that column.
        let first_column_serves =
            grid.spec().tau_dot == TauDots::InPlane && ours.taus().seconds() == [0];
        if ours.taus() != theirs.taus() && !first_column_serves {
            let (grid, policy) = (theirs.taus().clone(), ours.taus().clone());
            return Err(ProofError::OtherTaus { grid, policy });
        }
        let alike = ours.clone().with_taus(theirs.taus().clone(), ours.tau_selection()) == *theirs;
        alike.then_some(()).ok_or(ProofError::OtherModel)
    }

    fn require_quantized(&self, what: &'static str) -> Result<(), ProofError> {
        match self.policy.model().system() {
            SystemKind::Quantized => require_served(self.policy.model()),
            SystemKind::Unquantized => Err(ProofError::QuantizedOnly(what)),
        }
    }

    /// The smallest campaign that holds `partition`.
    fn speed_pair(&self, partition: &Partition) -> Option<Grid> {
        let cell = |lo| SpeedRange { lo, hi: lo + partition.quanta.q_vel() };
        let spec = Spec {
            quanta: partition.quanta,
            v_own: cell(partition.v_own_lo),
            v_int: cell(partition.v_int_lo),
            tau_dot: TauDots::Both,
            taus: self.policy.taus().clone(),
        };
        Grid::under(self.policy.model().clone(), spec).ok()
    }
}

/// The parts of `ids` that each lie in one sector, in order.
fn cut_at_sectors(
    grid: &Grid,
    ids: Range<PartitionId>,
) -> impl Iterator<Item = Range<PartitionId>> {
    let from = move |start: PartitionId| {
        (start < ids.end).then(|| start..grid.sector_of(start).end.min(ids.end))
    };
    std::iter::successors(from(ids.start), move |part| from(part.end))
}

/// The runs of ascending ids that each lie in one sector.
fn group_by_sector<'a>(
    grid: &'a Grid,
    sorted: &'a [PartitionId],
) -> impl Iterator<Item = &'a [PartitionId]> {
    sorted.chunk_by(|&a, &b| b < grid.sector_of(a).end)
}

fn gather(
    parts: impl ParallelIterator<Item = Result<Findings, ProofError>>,
) -> Result<Findings, ProofError> {
    parts.try_reduce(Findings::default, |mut all, part| {
        all.append(part);
        Ok(all)
    })
}
