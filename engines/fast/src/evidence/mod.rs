//! The evidence for safe verdicts, which the independent checker reads.
//!
//! Invariant: evidence is written only after the verdicts are in, so it cannot change one. A
//! search notes no more than where it cut its velocities, and the searches that ended are then
//! run again with a [`Trace`](crate::exact::Trace). The checker sweeps for itself, at least as
//! tightly as the engine does, so a sweep is written as no more than its horizon.

mod encoder;
mod exact;

use std::sync::Arc;

use backreach_model::{Budget, Partition, ProofError, Stop};

use crate::advisories::with_centres;
use crate::context::Context;
use crate::exact::{CollisionSet, Search};
use crate::partition_search::{BoxId, PartitionSearch};
use crate::sweep::{Corridor, End};
use crate::velocity_box::VelocityBox;
pub use encoder::Encoder;
pub(crate) use encoder::Tag;

/// The longest that a record can ask the checker to sweep for. It stops once nothing grows.
const TO_THE_END: u64 = (1 << 20) - 1;

/// How one corridor came from a wider one.
#[derive(Clone, Copy)]
pub(crate) enum Narrowing {
    /// It kept the wider one's region.
    None,
    Sweep {
        horizon: Option<u16>,
    },
}

/// How the safe verdicts of one sector were reached.
pub struct Trail {
    pub(crate) context: Context,
    pub(crate) budget: Budget,
    pub(crate) whole: Narrowing,
    /// Empty if the first sweep ruled out all. A quarter that did so has no corridor.
    pub(crate) quarters: Vec<(Narrowing, Option<Arc<Corridor>>)>,
    /// Each safe partition, with the boxes that its search cut.
    pub(crate) safe: Vec<(Partition, Vec<BoxId>)>,
}

impl Narrowing {
    pub(crate) fn of(narrower: &Corridor, wider: &Corridor) -> Self {
        if Arc::ptr_eq(&narrower.region, &wider.region) {
            return Self::None;
        }
        Self::Sweep { horizon: narrower.region.horizon() }
    }

    fn write(self, out: &mut Encoder<'_>) {
        if let Self::Sweep { horizon } = self {
            let seconds = horizon.map_or(TO_THE_END, |horizon| u64::from(horizon) - 1);
            out.record(Tag::Sweep).record(Tag::Back).number(seconds).record(Tag::Forward);
        }
    }
}

impl Trail {
    /// Completes a proof that began with the safe ones of the wanted partitions, in their order.
    pub fn write(&self, out: &mut Encoder<'_>, stop: &Stop) -> Result<(), ProofError> {
        self.whole.write(out);
        let Some((first, _)) = self.safe.first().filter(|_| !self.quarters.is_empty()) else {
            out.record(Tag::Close);
            return Ok(());
        };
        let mut searched = 0;
        in_quarters(out, VelocityBox::of(first), |out, quarter, _| {
            let (narrowing, corridor) = &self.quarters[quarter];
            narrowing.write(out);
            if let Some(corridor) = corridor {
                for index in 0..self.safe.len() {
                    self.write_partition(out, index, corridor, BoxId::root(searched), stop)?;
                }
                searched += 1;
            }
            out.record(Tag::Close);
            Ok(())
        })
    }

    fn write_partition(
        &self,
        out: &mut Encoder<'_>,
        index: usize,
        corridor: &Arc<Corridor>,
        id: BoxId,
        stop: &Stop,
    ) -> Result<(), ProofError> {
        let (context, (partition, cut)) = (&self.context, &self.safe[index]);
        let ends = [End::of(partition)];
        if !context.sweep(partition.tau_dot, &ends, 0, stop).reaches(corridor, &ends) {
            return Ok(());
        }
        let search = PartitionSearch { context, partition, budget: self.budget, stop };
        if cut.contains(&id) {
            out.record(Tag::Focus).number(index as u64);
            return in_quarters(out, corridor.velocities, |out, quarter, velocities| {
                let (narrower, _) = with_centres(context, |centres, work| {
                    search.narrow(corridor, velocities, centres, work)
                })?;
                Narrowing::of(&narrower, corridor).write(out);
                self.write_partition(out, index, &narrower, id.quarter(quarter), stop)?;
                out.record(Tag::Close);
                Ok(())
            });
        }
        let collisions = CollisionSet::new(*partition, corridor.velocities);
        let mut sets = Search::new(context, &collisions, &corridor.region, search.most_seconds());
        let mut trace = exact::Recorder::new(out, index);
        with_centres(context, |centres, _| {
            sets.advance_traced(centres, u64::MAX, stop, &mut trace)
        })?;
        trace.leave_until(0);
        Ok(())
    }
}

/// Cuts the scope on top into [`VelocityBox::quarters`]. `each` must close the one that it gets.
fn in_quarters<'a>(
    out: &mut Encoder<'a>,
    velocities: VelocityBox,
    mut each: impl FnMut(&mut Encoder<'a>, usize, VelocityBox) -> Result<(), ProofError>,
) -> Result<(), ProofError> {
    let halve = |out: &mut Encoder<'_>, velocities: VelocityBox| {
        let (side, at) = velocities.cut();
        out.record(Tag::Cut).number(side as u64).real(at);
        velocities.halves().into_iter().enumerate()
    };
    for (first, half) in halve(out, velocities) {
        for (second, quarter) in halve(out, half) {
            each(out, 2 * first + second, quarter)?;
        }
    }
    Ok(())
}
