//! The falsification loop (Bak and Tran, section 3.3): halve the quanta, depth first,
//! wherever the quantized system is unsafe, until a witness is real.

use backreach_model::lineage::{Descendant, Lineage, children_under};
use backreach_model::{Model, Outcome, Partition, ProofError, RefineLimits};
use rayon::prelude::*;

/// Refines `root`. `check` decides partitions that share their quanta and speed cells.
///
/// Of the unsafe children, the one whose unquantized flight came closest is split first.
/// Every child of a split partition is recorded, checked or not.
pub fn falsify(
    model: &Model,
    root: &Partition,
    limits: RefineLimits,
    check: impl Fn(&[Partition]) -> Result<Vec<Outcome>, ProofError> + Sync,
) -> Result<Lineage, ProofError> {
    let mut lineage = Lineage::default();
    let mut to_split: Vec<(Option<usize>, u32, Partition)> = vec![(None, 0, *root)];
    while let Some((parent, level, partition)) = to_split.pop() {
        let first = lineage.descendants.len();
        let allowed = (limits.partitions as usize).saturating_sub(first);
        if level >= limits.depth || allowed == 0 {
            continue;
        }
        let (level, siblings) = (level + 1, children_under(model, &partition, level));
        let same_speeds =
            |a: &Partition, b: &Partition| (a.v_own_lo, a.v_int_lo) == (b.v_own_lo, b.v_int_lo);
        let groups: Vec<_> =
            siblings[..allowed.min(siblings.len())].chunk_by(same_speeds).collect();
        let outcomes = groups.into_par_iter().map(&check).collect::<Result<Vec<_>, _>>()?.concat();
        lineage.descendants.extend(siblings.iter().enumerate().map(|(index, &partition)| {
            Descendant {
                parent,
                level,
                partition,
                verdict: outcomes.get(index).map(Outcome::verdict),
            }
        }));

        let mut found: Vec<_> = (first..)
            .zip(&outcomes)
            .filter_map(|(place, outcome)| Some((place, outcome.counterexample()?)))
            .collect();
        if let Some(&(place, real)) =
            found.iter().find(|(_, counterexample)| counterexample.is_real)
        {
            lineage.real = Some((place, real.clone()));
            break;
        }
        found.sort_by(|a, b| b.1.closest_approach_ft.total_cmp(&a.1.closest_approach_ft));
        to_split
            .extend(found.iter().map(|&(place, _)| (Some(place), level, siblings[place - first])));
    }
    Ok(lineage)
}
