//! The engines' front door: verdicts for partitions, on the current rayon pool.

mod campaign;
mod findings;
mod served;

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use backreach_fast::evidence::Encoder;
use backreach_fast::unquantized::{self, BoundedPolicy};
use backreach_fast::{self as fast, AdvisoryCache, Contexts};
use backreach_literal as literal;
use backreach_model::lineage::Lineage;
use backreach_model::model::SystemKind;
use backreach_model::spec::{SpeedRange, TauDots};
use backreach_model::{
    Budget, Controller, EngineKind, Grid, Outcome, Partition, PartitionId, ProofError,
    RefineLimits, Spec, Stop, Work,
};
use backreach_networks::Policy;
use rayon::prelude::*;

use crate::evidence::{Evidence, Receipt};
use crate::refine;
pub use findings::Findings;
use findings::Noted;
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

/// Writes the proof of the safe ones among some outcomes, which it names in their order.
type Trail<'a> = Box<dyn FnOnce(&mut Encoder<'_>) -> Result<(), ProofError> + 'a>;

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
        gather(parts.into_par_iter().with_max_len(1).map(|part| {
            let ids: Vec<_> = (part.start.0..part.end.0).map(PartitionId).collect();
            self.sector_findings(grid, &ids, options)
        }))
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

    /// The findings of ascending `ids`, which all lie in one sector.
    fn sector_findings(
        &self,
        grid: &Grid,
        ids: &[PartitionId],
        options: &Options,
    ) -> Result<Findings, ProofError> {
        match &self.evidence {
            Some(_) if options.engine == EngineKind::Literal => {
                return Err(ProofError::Unverifiable("the literal engine".into()));
            }
            Some(evidence) if !evidence.is_about(grid) => return Err(ProofError::OtherModel),
            _ => {}
        }
        let partition = |id| grid.partition(id).expect("the id is in the grid");
        let wanted: Vec<_> = ids.iter().copied().map(partition).collect();
        let Range { start, end } = grid.sector_of(ids[0]);
        let sector: Vec<_> = match options.engine {
            EngineKind::Fast => (start.0..end.0).map(PartitionId).map(partition).collect(),
            EngineKind::Literal => wanted.clone(),
        };
        let (outcomes, work, trail) = self.check_among(&sector, &wanted, options)?;
        let mut findings = Findings::new(ids, outcomes, work);
        let Some(evidence) = &self.evidence else { return Ok(findings) };
        let safe = ids.iter().filter(|&&id| *findings.outcome(id) == Outcome::Safe);
        let safe: Vec<_> = safe.map(|id| id.0).collect();
        if !safe.is_empty() {
            // Without a trail the proof is left unfinished, which the checker rejects.
            match evidence.take(&safe, |out| trail.map_or(Ok(()), |write| write(out)))? {
                Receipt::Unchecked => {}
                Receipt::Verified => findings.verified = safe.len() as u64,
                Receipt::Rejected(fault) => findings.reject(&safe, &fault.to_string()),
            }
        }
        Ok(findings)
    }

    /// Decides `wanted`, which are among `sector` and in its order, in the policy's own system.
    fn check_among<'a>(
        &self,
        sector: &[Partition],
        wanted: &[Partition],
        options: &'a Options,
    ) -> Result<(Vec<Noted>, Work, Option<Trail<'a>>), ProofError> {
        require_served(self.policy.model())?;
        if self.policy.model().system() == SystemKind::Quantized {
            let (outcomes, work, trail) = self.check_quantized(sector, wanted, options)?;
            return Ok((
                outcomes.into_iter().map(|outcome| (outcome, None)).collect(),
                work,
                trail,
            ));
        }
        if options.engine == EngineKind::Literal {
            return Err(ProofError::QuantizedOnly("the literal engine"));
        }
        let networks = self.bounded.get_or_init(|| BoundedPolicy::new(self.policy.clone()));
        let networks = networks.as_ref().map_err(Clone::clone)?;
        // The sector shares one budget, so leaving any of it out could change an outcome.
        let Options { budget, ref stop, .. } = *options;
        let (outcomes, work, trail) = if self.evidence.is_some() {
            let (outcomes, work, trail) =
                unquantized::trace_states(networks, sector, budget, stop)?;
            (outcomes, work, Some(trail))
        } else {
            let (outcomes, work) = unquantized::check_states(networks, sector, budget, stop)?;
            (outcomes, work, None)
        };
        let mut wanted = wanted.iter().peekable();
        let (places, outcomes): (Vec<_>, Vec<_>) = (outcomes.into_iter().enumerate())
            .filter(|&(place, _)| wanted.next_if_eq(&&sector[place]).is_some())
            .unzip();
        let trail = trail.map(|trail| -> Trail<'a> {
            let safe = places.into_iter().zip(&outcomes).filter(|(_, it)| it.0 == Outcome::Safe);
            let safe: Vec<_> = safe.map(|(place, _)| place).collect();
            Box::new(move |out| trail.write(&safe, out, stop))
        });
        Ok((outcomes, work, trail))
    }

    fn require_quantized(&self, what: &'static str) -> Result<(), ProofError> {
        match self.policy.model().system() {
            SystemKind::Quantized => require_served(self.policy.model()),
            SystemKind::Unquantized => Err(ProofError::QuantizedOnly(what)),
        }
    }

    /// Decides `wanted`, a part of `swept`, all of one speed pair and `tau_dot`.
    fn check_quantized<'a>(
        &self,
        swept: &[Partition],
        wanted: &[Partition],
        options: &'a Options,
    ) -> Result<(Vec<Outcome>, Work, Option<Trail<'a>>), ProofError> {
        match options.engine {
            EngineKind::Fast => {
                let (outcomes, work, trail) = fast::trace_states(
                    &self.contexts,
                    swept,
                    wanted,
                    options.budget,
                    &options.stop,
                )?;
                Ok((outcomes, work, Some(Box::new(move |out| trail.write(out, &options.stop)))))
            }
            EngineKind::Literal => {
                let check = |partition| {
                    literal::check_state(&self.policy, partition, options.budget, &options.stop)
                };
                let checked: Vec<_> =
                    wanted.par_iter().with_max_len(1).map(check).collect::<Result<_, _>>()?;
                let (outcomes, costs): (_, Vec<Work>) = checked.into_iter().unzip();
                Ok((outcomes, costs.into_iter().sum(), None))
            }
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
