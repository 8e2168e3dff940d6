//! One sector: the engine that decides it, and the evidence for its safe partitions.

use std::ops::Range;

use backreach_fast as fast;
use backreach_fast::evidence::Encoder;
use backreach_fast::unquantized::{self, BoundedPolicy};
use backreach_literal as literal;
use backreach_model::model::SystemKind;
use backreach_model::{
    Controller, EngineKind, Grid, Outcome, Partition, PartitionId, ProofError, Work,
};
use rayon::prelude::*;

use super::findings::Noted;
use super::{Findings, Options, Prover, require_served};
use crate::evidence::Receipt;

/// Writes the proof of the safe ones among some outcomes, which it names in their order.
type Trail<'a> = Box<dyn FnOnce(&mut Encoder<'_>) -> Result<(), ProofError> + 'a>;

impl Prover {
    /// The findings of ascending `ids`, which all lie in one sector.
    pub(super) fn sector_findings(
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
    pub(super) fn check_among<'a>(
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

    /// Decides `wanted`, a part of `swept`, all of one speed pair and `tau_dot`.
    pub(super) fn check_quantized<'a>(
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
}
