//! Taking the evidence for safe verdicts to the checker, to a certificate, or to both.
//!
//! Invariant: while the checker listens, a partition stays safe only if the checker names it.

mod certificate;
mod statement;

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use backreach_checker::{Checker, Fault, Session};
use backreach_fast::evidence::Encoder;
use backreach_model::model::SystemKind;
use backreach_model::{Grid, ProofError};
use backreach_networks::Policy;

use certificate::Certificate;
pub use statement::weights;

/// The boxes that the checker may hold for a proof that no certificate keeps: four times what
/// `verify` may. The engine's broadest sweeps need them, since it packs 16 cells into a patch.
const MOST_BOXES_UNWRITTEN: usize = 1 << 26;

/// What becomes of the evidence for one campaign. Give it to
/// [`Prover::with_evidence`](crate::Prover::with_evidence).
pub struct Evidence {
    grid: Grid,
    checker: Arc<Checker>,
    verifies: bool,
    /// Idle sessions, each with the pair whose advisories it remembers.
    sessions: Mutex<Vec<(u64, Session)>>,
    certificate: Option<Certificate>,
}

/// What became of one proof.
pub(crate) enum Receipt {
    Unchecked,
    Verified,
    Rejected(Fault),
}

impl Evidence {
    /// Evidence that is checked as it is made. Fails if the checker cannot serve the campaign.
    pub fn verified(grid: &Grid, policy: &Policy) -> Result<Self, ProofError> {
        let (checker, sessions) = (Arc::new(statement::checker(grid, policy)?), Mutex::default());
        Ok(Self { grid: grid.clone(), checker, verifies: true, sessions, certificate: None })
    }

    /// Evidence that is written to a new or empty `folder`, and checked too if it `verifies`.
    /// That of the unquantized system is always checked, as it cannot be made otherwise.
    pub fn written(
        grid: &Grid,
        policy: &Policy,
        folder: &Path,
        verifies: bool,
    ) -> Result<Self, ProofError> {
        let checked = Self::verified(grid, policy)?;
        let verifies = verifies || grid.model().system() == SystemKind::Unquantized;
        Ok(Self { verifies, certificate: Some(Certificate::create(folder)?), ..checked })
    }

    /// Completes the certificate, if there is one, and gives the partitions that it claims.
    pub fn finish(&self) -> Result<Option<u64>, ProofError> {
        self.certificate.as_ref().map(|it| it.finish(self.checker.claim())).transpose()
    }

    /// Whether its ids name the partitions of `grid`.
    pub(crate) fn is_about(&self, grid: &Grid) -> bool {
        self.grid.spec() == grid.spec() && self.grid.model() == grid.model()
    }

    /// Takes the proof of the ascending `ids`, of one sector, which `write` completes.
    pub(crate) fn take(
        &self,
        ids: &[u64],
        write: impl FnOnce(&mut Encoder<'_>) -> Result<(), ProofError>,
    ) -> Result<Receipt, ProofError> {
        let pair = ids[0] / self.grid.partitions_per_pair();
        let mut session = self.verifies.then(|| self.session(pair));
        let mut draft = self.certificate.as_ref().map(Certificate::draft);
        let mut sink = |frame: &[u8]| draft.iter_mut().for_each(|draft| draft.write(frame));
        let mut encoder = Encoder::new(ids, session.as_mut(), &mut sink);
        write(&mut encoder)?;
        encoder.finish();
        let receipt = session.map_or(Receipt::Unchecked, |mut session| {
            let proved = session.finish();
            self.sessions.lock().unwrap_or_else(PoisonError::into_inner).push((pair, session));
            match proved {
                Ok(runs) if runs.iter().flat_map(|&[lo, hi]| lo..hi).eq(ids.iter().copied()) => {
                    Receipt::Verified
                }
                Ok(_) => Receipt::Rejected(Fault::Unproved("it is about other partitions".into())),
                Err(fault) => Receipt::Rejected(fault),
            }
        });
        if let Some((certificate, draft)) = self.certificate.as_ref().zip(draft)
            && !matches!(receipt, Receipt::Rejected(_))
        {
            certificate.add(pair, ids, draft)?;
        }
        Ok(receipt)
    }

    fn session(&self, pair: u64) -> Session {
        let mut idle = self.sessions.lock().unwrap_or_else(PoisonError::into_inner);
        if idle.is_empty() {
            return match self.certificate {
                Some(_) => Session::new(self.checker.clone(), 1),
                None => Session::holding(self.checker.clone(), MOST_BOXES_UNWRITTEN),
            };
        }
        let place = idle.iter().position(|&(last, _)| last == pair).unwrap_or(0);
        idle.remove(place).1
    }
}
