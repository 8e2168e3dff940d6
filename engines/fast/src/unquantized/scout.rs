//! Where to look first for a collision, in a speed pair whose trials show a path.
//!
//! One collision settles what the map shows of a pair, and spares it most of its budget. It is
//! likeliest in the corner where the ownship is slowest and the intruder fastest.

use backreach_model::ProofError;

use super::ledger::{Ledger, Survivors};
use super::scope::Scope;
use super::trial::{MOST_STEPS, Trial};

/// The search closes in until this fine, in ft/s.
const FINEST: f64 = 7.0;

/// Looks for a collision ever nearer to the hardest corner of `scope`, for as long as a path shows.
pub fn scout(
    ledger: &mut Ledger<'_>,
    mut scope: Scope,
    mut likely: Survivors,
) -> Result<(), ProofError> {
    loop {
        ledger.falsify(&scope, &mut likely)?;
        let is_over = ledger.falsifier.has_found_any() || likely.partitions.is_empty();
        if is_over || scope.coarseness() <= FINEST || likely.are_too_many_for(&scope) {
            return Ok(());
        }
        (scope, likely) =
            likely.in_parts(scope, scope.refined()).next().expect("a scope has parts");
        likely = Trial::run(ledger, scope, &likely, MOST_STEPS)?.likely;
    }
}
