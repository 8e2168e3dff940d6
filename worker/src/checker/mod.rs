//! The engines' front door: verdicts for partitions, on the current rayon pool.

mod campaign;

use std::ops::Range;
use std::sync::Arc;

use backreach_common::lineage::Lineage;
use backreach_common::spec::{SpeedRange, TauDots};
use backreach_common::{
    Budget, EngineKind, Grid, Outcome, Partition, PartitionId, Policy, RefineLimits, Spec,
};
use rayon::prelude::*;

use crate::fast::{self, Contexts};
use crate::{AdvisoryCache, Stop, Stopped, Work, literal, refine};

/// How to search.
#[derive(Clone, Debug, Default)]
pub struct Job {
    /// Which engine.
    pub engine: EngineKind,
    /// The limits for each partition.
    pub budget: Budget,
    /// Ends the search early, without a verdict.
    pub stop: Stop,
}

/// The verdicts of many partitions.
#[derive(Clone, Debug, Default)]
pub struct Findings {
    /// Every partition that is not safe, by ascending id. The rest are proved safe.
    pub exceptions: Vec<(PartitionId, Outcome)>,
    /// What it cost.
    pub work: Work,
}

/// Decides partitions under one policy. An outcome depends on the partition, the engine
/// and the budget: never on the threads, the cache or what else was asked with it.
pub struct Checker {
    policy: Arc<Policy>,
    contexts: Contexts,
}

impl Checker {
    /// A checker that remembers advisories in `cache`.
    pub fn new(policy: Arc<Policy>, cache: Arc<AdvisoryCache>) -> Self {
        Self { contexts: Contexts::new(policy.clone(), cache), policy }
    }

    /// Decides one partition. For several, [`Checker::check_ids`] shares work between them.
    pub fn check(&self, partition: &Partition, job: &Job) -> Result<Outcome, Stopped> {
        let grid = self.speed_pair(partition);
        let place = grid.as_ref().and_then(|grid| Some((grid, grid.id_of(&partition.key()).ok()?)));
        let (mut outcomes, _) = match place {
            Some((grid, id)) => self.check_in_sector(grid, &[id], job)?,
            // No campaign holds it, so there is no sector to agree with.
            None => self.check_together(&[*partition], &[*partition], job)?,
        };
        Ok(outcomes.pop().expect("each wanted partition has an outcome"))
    }

    /// Decides a range of partitions.
    ///
    /// # Panics
    /// If the range goes beyond the grid.
    pub fn check_range(
        &self,
        grid: &Grid,
        ids: Range<PartitionId>,
        job: &Job,
    ) -> Result<Findings, Stopped> {
        let pieces: Vec<_> = cut_at_sectors(grid, ids).collect();
        gather(pieces.into_par_iter().with_max_len(1).map(|piece| {
            let ids: Vec<_> = (piece.start.0..piece.end.0).map(PartitionId).collect();
            self.sector_findings(grid, &ids, job)
        }))
    }

    /// Decides the partitions with these ids, given in any order and perhaps repeated.
    ///
    /// # Panics
    /// If an id is not in the grid.
    pub fn check_ids(
        &self,
        grid: &Grid,
        ids: &[PartitionId],
        job: &Job,
    ) -> Result<Findings, Stopped> {
        let mut ids = ids.to_vec();
        ids.sort_unstable();
        ids.dedup();
        let sectors: Vec<_> = group_by_sector(grid, &ids).collect();
        gather(
            sectors.into_par_iter().with_max_len(1).map(|ids| self.sector_findings(grid, ids, job)),
        )
    }

    /// Decides one partition with the fast engine's exact sets, without first sweeping its
    /// sector. This is slower, and serves to measure and test that stage on its own.
    pub fn check_unswept(
        &self,
        partition: &Partition,
        job: &Job,
    ) -> Result<(Outcome, Work), Stopped> {
        fast::check_unswept(&self.contexts, partition, job.budget, &job.stop)
    }

    /// Runs the paper's falsification loop below an unsafe partition.
    pub fn refine(
        &self,
        root: &Partition,
        limits: RefineLimits,
        job: &Job,
    ) -> Result<Lineage, Stopped> {
        refine::falsify(root, limits, |siblings| {
            Ok(self.check_together(siblings, siblings, job)?.0)
        })
    }

    /// The findings of `ids`, which all lie in one sector.
    fn sector_findings(
        &self,
        grid: &Grid,
        ids: &[PartitionId],
        job: &Job,
    ) -> Result<Findings, Stopped> {
        let (outcomes, work) = self.check_in_sector(grid, ids, job)?;
        // A partition that is left out of the findings counts as safe.
        assert_eq!(outcomes.len(), ids.len());
        let exceptions =
            ids.iter().copied().zip(outcomes).filter(|(_, outcome)| *outcome != Outcome::Safe);
        Ok(Findings { exceptions: exceptions.collect(), work })
    }

    /// Decides `ids`, which all lie in one sector. The fast engine sweeps the whole of it.
    fn check_in_sector(
        &self,
        grid: &Grid,
        ids: &[PartitionId],
        job: &Job,
    ) -> Result<(Vec<Outcome>, Work), Stopped> {
        let partition = |id| grid.partition(id).expect("the id is in the grid");
        let wanted: Vec<_> = ids.iter().copied().map(partition).collect();
        let Range { start, end } = grid.sector_of(ids[0]);
        if job.engine == EngineKind::Literal || end.0 - start.0 == ids.len() as u64 {
            return self.check_together(&wanted, &wanted, job);
        }
        let sector: Vec<_> = (start.0..end.0).map(PartitionId).map(partition).collect();
        self.check_together(&sector, &wanted, job)
    }

    /// Decides `wanted`, a part of `swept`, all of one speed pair and `tau_dot`.
    fn check_together(
        &self,
        swept: &[Partition],
        wanted: &[Partition],
        job: &Job,
    ) -> Result<(Vec<Outcome>, Work), Stopped> {
        match job.engine {
            EngineKind::Fast => {
                fast::check_states(&self.contexts, swept, wanted, job.budget, &job.stop)
            }
            EngineKind::Literal => {
                let check = |partition| {
                    literal::check_state(&self.policy, partition, job.budget, &job.stop)
                };
                let checked: Vec<_> =
                    wanted.par_iter().with_max_len(1).map(check).collect::<Result<_, _>>()?;
                let (outcomes, costs): (_, Vec<Work>) = checked.into_iter().unzip();
                Ok((outcomes, costs.into_iter().sum()))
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
        Grid::new(spec).ok()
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
    std::iter::successors(from(ids.start), move |piece| from(piece.end))
}

/// The runs of ascending ids that each lie in one sector.
fn group_by_sector<'a>(
    grid: &'a Grid,
    sorted: &'a [PartitionId],
) -> impl Iterator<Item = &'a [PartitionId]> {
    sorted.chunk_by(|&a, &b| b < grid.sector_of(a).end)
}

fn gather(
    parts: impl ParallelIterator<Item = Result<Findings, Stopped>>,
) -> Result<Findings, Stopped> {
    parts.try_reduce(Findings::default, |mut all, part| {
        all.exceptions.extend(part.exceptions);
        all.work += part.work;
        Ok(all)
    })
}
