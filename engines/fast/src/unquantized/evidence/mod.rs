//! The evidence for safe verdicts in the unquantized system.
//!
//! Invariant: it is written after the verdicts, and nothing here is trusted. The engine's trail
//! says which scopes to sweep, how far, and what can be excluded in them. Its bounds are not
//! copied: the `driver` proves each exclusion again with the checker's own, watching what each
//! record does. So no difference between the two arithmetics can spoil a proof.

mod driver;
mod guide;

use backreach_model::{ProofError, Stop};

use super::scope::Scope;
use crate::advisories::ByAdvisory;
use crate::advisories::{Tile, locate};
use crate::evidence::{Encoder, Tag};
use driver::Driver;

/// The questions that one record chooses among.
const MOST_QUESTIONS: usize = 1 << 14;

/// How the safe verdicts of one sector were reached.
pub struct Trail {
    pub(super) whole: Scope,
    /// The ascending partitions of each goal, and how it was met.
    pub(super) goals: Vec<(Vec<usize>, Step)>,
}

/// What was proved in one scope.
pub(super) struct Step {
    pub scope: Scope,
    /// That of each sweep which narrowed the corridor.
    pub horizons: Vec<Option<u16>>,
    /// In order of tile, by previous advisory.
    pub excluded: Vec<(u64, [ByAdvisory; 5])>,
    /// Scopes that cover this one.
    pub halves: Vec<Scope>,
    /// What was proved in each of those, if a corridor was left.
    pub parts: Vec<Step>,
}

/// Each method closes the scope on top, or gives `None` once there is no use in going on.
struct Writer<'a, 'b> {
    trail: &'a Trail,
    safe: &'a [usize],
    out: &'a mut Encoder<'b>,
    driver: Driver<'a>,
}

impl Trail {
    /// Completes a proof that began with the partitions at these places of the sector. The
    /// encoder must have a session.
    pub fn write(
        &self,
        safe: &[usize],
        out: &mut Encoder<'_>,
        stop: &Stop,
    ) -> Result<(), ProofError> {
        out.record(Tag::Cells).real(self.whole.q_pos);
        Writer { trail: self, safe, out, driver: Driver::new(stop) }.cover(self.whole);
        Ok(stop.check()?)
    }
}

impl Writer<'_, '_> {
    fn is_open(&mut self) -> Option<bool> {
        Some(self.out.view()?.open.contains(&true))
    }

    fn close(&mut self) -> Option<()> {
        self.out.record(Tag::Close);
        Some(())
    }

    /// Meets the goal of `scope`, if it has one, and leaves the other partitions to its parts.
    fn cover(&mut self, scope: Scope) -> Option<()> {
        let goals = &self.trail.goals;
        if let Some((partitions, step)) = goals.iter().find(|(_, step)| step.scope == scope) {
            let places =
                (0..).zip(self.safe).filter(|(_, it)| partitions.binary_search(it).is_ok());
            let places: Vec<_> = places.map(|(place, _)| place).collect();
            self.out.record(Tag::Pick).runs(&places);
            self.prove(step, &[])?;
        }
        let has_finer = goals.iter().any(|(_, step)| step.scope.coarseness() <= scope.coarseness());
        if self.is_open()? && has_finer {
            return self.in_parts(scope, scope.refined(), Self::cover);
        }
        self.close()
    }

    /// Repeats `step`. The `wider` ones are those before it with the same cells.
    fn prove(&mut self, step: &Step, wider: &[&Step]) -> Option<()> {
        let steps = [wider, &[step]].concat();
        for &horizon in &step.horizons {
            if self.is_open()? {
                self.sweep(horizon, &steps)?;
            }
        }
        if !self.is_open()? {
            return self.close();
        }
        self.in_parts(step.scope, step.halves.clone(), |this, scope| {
            let wider = if scope.q_pos == step.scope.q_pos { &steps[..] } else { &[] };
            match step.parts.iter().find(|part| part.scope == scope) {
                Some(part) => this.prove(part, wider),
                // The engine also drops partitions whose ends alone miss the corridor.
                None => this.sweep(Some(1), &[]).and_then(|()| this.close()),
            }
        })
    }

    fn in_parts(
        &mut self,
        scope: Scope,
        mut parts: Vec<Scope>,
        mut each: impl FnMut(&mut Self, Scope) -> Option<()>,
    ) -> Option<()> {
        let ranges = |it: &Scope| [it.v_own, it.offset, it.v_int];
        if let Some(axis) = (0..3).find(|&axis| ranges(&parts[0])[axis] != ranges(&scope)[axis]) {
            parts.sort_by(|a, b| ranges(a)[axis][0].total_cmp(&ranges(b)[axis][0]));
            self.out.record(Tag::Cut).number(axis as u64).real(ranges(&parts[0])[axis][1]);
        } else {
            self.out.record(Tag::Cells).real(parts[0].q_pos);
        }
        parts.into_iter().try_for_each(|part| each(self, part))
    }

    fn sweep(&mut self, horizon: Option<u16>, steps: &[&Step]) -> Option<()> {
        self.out.record(Tag::Sweep);
        for _ in 1..horizon.map_or(u32::MAX, u32::from) {
            let view = self.out.view()?;
            if !view.has_frontier {
                break;
            }
            let excluded: Vec<_> = (view.questions.iter())
                .map(|place| {
                    let ([x, y], bit) = locate(place.cell());
                    view.columns.clone().fold([true; 5], |all, tau_index| {
                        let tile = Tile { x, y, heading: place.heading(), tau_index };
                        let by_prev = steps.iter().rev().find_map(|step| step.excluded_in(tile));
                        let here = by_prev.map_or([0; 5], |it| it.map(|it| it[place.advisory()]));
                        std::array::from_fn(|prev| all[prev] && here[prev] >> bit & 1 == 1)
                    })
                })
                .collect();
            for prev in 0..5 {
                for (first, some) in
                    (0..).step_by(MOST_QUESTIONS).zip(excluded.chunks(MOST_QUESTIONS))
                {
                    let chosen = (first..).zip(some).filter(|(_, excluded)| excluded[prev]);
                    let chosen: Vec<_> = chosen.map(|(index, _)| index).collect();
                    self.driver.exclude(self.out, prev, &chosen)?;
                }
            }
            self.out.record(Tag::Back).number(1);
        }
        self.out.record(Tag::Forward);
        Some(())
    }
}

impl Step {
    fn excluded_in(&self, tile: Tile) -> Option<&[ByAdvisory; 5]> {
        let found = self.excluded.binary_search_by_key(&tile.pack(), |&(tile, _)| tile);
        found.ok().map(|index| &self.excluded[index].1)
    }
}
