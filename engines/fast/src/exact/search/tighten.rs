//! Narrowing the box of a set by linear programs.
//!
//! Invariant: the box only ever shrinks to a certified bound, of which the trace is told.

use super::{Branch, Level, Search};
use crate::exact::pinch;
use crate::exact::simplex::{self, Basis, Solved};
use crate::exact::slab::{Width, slack};
use crate::exact::trace::{NO_SIDE, Trace};

impl Search<'_> {
    /// Narrows the box of the current set as far as it can be certified. Returns false
    /// if the set is certified empty.
    pub(super) fn tighten(
        &mut self,
        set: &mut Branch,
        level: &mut Level,
        trace: &mut impl Trace,
    ) -> bool {
        let (normals, [dx, dy]) = self.collisions.forms(&level.track);
        self.bases.truncate(level.basis + 1);
        self.bases.extend_from_within(level.basis..);
        level.basis += 1;
        self.work.cuts += 1;
        let (own_slabs, mut warm) = (self.levels[0].slabs, true);
        loop {
            match simplex::solve(&self.set, set.width, &normals, &mut self.bases[level.basis]) {
                Solved::Empty(faces) => {
                    trace.bound(NO_SIDE, own_slabs, faces.into_iter());
                    return false;
                }
                Solved::Thin(faces) => {
                    let (steps, partition) =
                        (&self.context.motion.steps, &self.collisions.partition);
                    if let Some(edges) =
                        pinch::refutation(steps, partition, &self.path, own_slabs, &faces)
                    {
                        trace.pinch(&edges);
                        return false;
                    }
                    #[cfg(test)]
                    if crate::planted::is(crate::planted::Fault::TakesThinForEmpty) {
                        trace.bound(NO_SIDE, own_slabs, faces.into_iter());
                        return false;
                    }
                    set.width = Width::Outer;
                }
                Solved::Bounded { maxima, multipliers, settled, .. } => {
                    for (side, offset) in [-dx, dx, -dy, dy].into_iter().enumerate() {
                        let bound = maxima[side] + offset + slack(level.track.seconds);
                        // A NaN is passed over, here and by `min`.
                        if bound < set.bounds[side] {
                            let slabs = self.bases[level.basis].rows(side).into_iter();
                            trace.bound(
                                side,
                                own_slabs,
                                slabs.zip(multipliers.map(|slot| slot[side])),
                            );
                        }
                        set.bounds[side] = set.bounds[side].min(bound);
                        #[cfg(test)]
                        if crate::planted::is(crate::planted::Fault::OvertightensBounds) {
                            set.bounds[side] -= 100.0;
                        }
                    }
                    if settled || !std::mem::take(&mut warm) {
                        set.block = self.cells(&set.bounds);
                        return !set.block.is_empty();
                    }
                    self.bases[level.basis] = Basis::cold();
                }
            }
        }
    }
}
