//! Sweeps that only try points. They cost a fraction of a proof, and rule nothing out.

use backreach_model::ProofError;

use super::cost;
use super::ledger::{Ledger, Reach, Survivors};
use super::scope::Scope;
use super::table::{Rigour, Table};

/// The patches that one trial may move.
pub const MOST_STEPS: u64 = 600_000;

/// The networks are dearest to bound close in, where they are steep and a cell spans many bearings.
/// There a turn also has the least time to matter. So a proof may leave its last seconds unasked:
/// as many of these as make its trial at most [`LOOSER`] times as large.
const UNASKED_SECONDS: [u16; 6] = [1, 2, 3, 4, 6, 8];
const LOOSER: f64 = 1.35;

/// What a trial found.
pub struct Trial<'a> {
    pub likely: Survivors,
    pub steps: u64,
    pub cost: u64,
    table: Table<'a>,
}

impl<'a> Trial<'a> {
    /// One of at most `most_steps`, and of no more than a part of the budget that is left.
    pub fn run(
        ledger: &mut Ledger<'a>,
        scope: Scope,
        open: &Survivors,
        most_steps: u64,
    ) -> Result<Self, ProofError> {
        Self::run_for(ledger, scope, open, most_steps.min(ledger.allowance() / 8))
    }

    /// One that may take all of `most_steps`, whatever is left of the budget.
    pub fn run_for(
        ledger: &mut Ledger<'a>,
        scope: Scope,
        open: &Survivors,
        most_steps: u64,
    ) -> Result<Self, ProofError> {
        let mut table = Table::new(ledger.pair, scope, None);
        let (likely, steps) =
            ledger.sweep(open, &mut table, Rigour::Guess, Reach::of(most_steps))?;
        Ok(Self { likely, steps, cost: cost(table.work()), table })
    }

    /// The last seconds that a proof for the same `open` partitions should leave unasked, and the
    /// steps of a trial that does so.
    pub fn loosened(
        &mut self,
        ledger: &mut Ledger<'a>,
        open: &Survivors,
    ) -> Result<(u16, u64), ProofError> {
        let (mut loosest, most_steps) = ((0, self.steps), (LOOSER * self.steps as f64) as u64);
        // A trial that was kept within a corridor says nothing of what the proof would add.
        if !self.likely.region.rules_out_all() || open.region.covers(1) {
            return Ok(loosest);
        }
        for unasked_seconds in UNASKED_SECONDS {
            let reach = Reach { unasked_seconds, ..Reach::of(most_steps) };
            let (likely, steps) = ledger.sweep(open, &mut self.table, Rigour::Guess, reach)?;
            if !likely.region.rules_out_all() || steps > most_steps {
                break;
            }
            loosest = (unasked_seconds, steps);
        }
        Ok(loosest)
    }

    /// What it found and what that cost, without the memory of its table.
    pub fn finish(self) -> (Survivors, u64) {
        (self.likely, self.cost)
    }
}
