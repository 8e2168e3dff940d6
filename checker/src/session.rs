//! Reading a stream of proofs, a frame at a time.
//!
//! Invariant: an id is returned only after a proof that began with it is complete, and never
//! from a stream in which anything was at fault.

use std::sync::Arc;

use crate::centres::Centres;
use crate::proof::{Proof, View};
use crate::records::{Fields, Tag};
use crate::{Checker, Fault, Result, require};

/// The boxes that one proof may hold at a time, at up to 30 bytes each.
const MOST_BOXES: usize = 1 << 24;
const MOST_PARTITIONS: u64 = 1 << 17;
const MOST_RUNS: usize = 1 << 20;

/// Checks one stream after another. It is faster on a speed pair that it has just seen.
pub struct Session {
    checker: Arc<Checker>,
    most_boxes: usize,
    cells: Option<Centres>,
    proof: Option<Proof>,
    proved: Result<Vec<[u64; 2]>>,
}

impl Session {
    /// A session with one of `shares` equal parts of the memory that a proof may take.
    pub fn new(checker: Arc<Checker>, shares: usize) -> Self {
        Self::holding(checker, MOST_BOXES / shares.max(1))
    }

    /// A session in which a proof may hold so many boxes, whatever the format's limit.
    pub fn holding(checker: Arc<Checker>, most_boxes: usize) -> Self {
        Self { checker, most_boxes, cells: None, proof: None, proved: Ok(Vec::new()) }
    }

    /// Checks the next whole records. After a fault it returns false, and passes over the rest.
    pub fn read(&mut self, frame: &[u8]) -> bool {
        let mut fields = Fields(frame);
        while self.proved.is_ok() && !fields.0.is_empty() {
            if let Err(fault) = self.record(&mut fields) {
                self.proved = Err(fault);
            }
        }
        self.proved.is_ok()
    }

    /// The proof under way, for a writer that chooses each record by what the last one did.
    pub fn view(&self) -> Option<View<'_>> {
        self.proof.as_ref().filter(|_| self.proved.is_ok()).map(Proof::view)
    }

    /// Ends the stream, and gives the ids that it proved safe, as in [`Claim::safe`](crate::Claim).
    pub fn finish(&mut self) -> Result<Vec<[u64; 2]>> {
        let unfinished = self.proof.take().is_some();
        let proved = std::mem::replace(&mut self.proved, Ok(Vec::new()))?;
        require(!unfinished, "the evidence ends in the middle of a proof")?;
        Ok(merged(proved))
    }

    fn record(&mut self, fields: &mut Fields) -> Result<()> {
        let tag = fields.tag()?;
        let (Some(proof), Some(cells), Ok(proved)) =
            (&mut self.proof, &mut self.cells, &mut self.proved)
        else {
            require(tag == Tag::Proof, "a record is outside any proof")?;
            return self.begin(fields);
        };
        proof.apply(&self.checker, cells, tag, fields)?;
        if proof.is_complete() {
            let runs = proof.partitions.chunk_by(|a, b| a.id + 1 == b.id);
            proved.extend(runs.map(|run| [run[0].id, run[0].id + run.len() as u64]));
            if proved.len() > MOST_RUNS {
                return Err(Fault::TooLarge("the runs of partitions in one file"));
            }
            self.proof = None;
        }
        Ok(())
    }

    fn begin(&mut self, fields: &mut Fields) -> Result<()> {
        let Checker { claim, grid, .. } = &*self.checker;
        let ids = fields.runs(claim.partitions, MOST_PARTITIONS)?;
        let one_pair = ids.last().is_some_and(|id| id / grid.per_pair == ids[0] / grid.per_pair);
        require(one_pair, "a proof is not about one speed pair")?;
        let pair = grid.pair(claim, ids[0]);
        if self.cells.as_ref().is_none_or(|cells| cells.pair != pair) {
            // A hash table holds up to seven eighths of a power of two.
            let most_known = self.most_boxes.min(MOST_BOXES) / 128 * 7;
            self.cells = Some(Centres::new(self.checker.clone(), pair, most_known));
        }
        let partitions = ids.into_iter().map(|id| grid.partition(id)).collect();
        self.proof = Some(Proof::new(&self.checker, pair, partitions, self.most_boxes));
        Ok(())
    }
}

/// The same ids, as the fewest ascending ranges.
pub fn merged(mut ranges: Vec<[u64; 2]>) -> Vec<[u64; 2]> {
    ranges.sort_unstable();
    ranges.dedup_by(|next, run| {
        let touches = next[0] <= run[1];
        run[1] = if touches { run[1].max(next[1]) } else { run[1] };
        touches
    });
    ranges
}
