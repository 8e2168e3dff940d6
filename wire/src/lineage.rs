//! Lineages in transit. A descendant travels as its place among its parent's children,
//! so the receiver derives every partition itself and notices a child that was dropped.

use std::collections::BTreeMap;

use backreach_model::lineage::{Descendant, Lineage, children_under};
use backreach_model::{Controller, Counterexample, Model, Partition, RefineLimits, Verdict};
use backreach_networks::Policy;

use super::{WireError, v1};

impl v1::Lineage {
    /// Version 1's [`Self::under`], for ACAS Xu.
    #[doc(hidden)]
    pub fn new(root: &Partition, lineage: &Lineage) -> Self {
        Self::under(&Model::default(), root, lineage)
    }

    /// The message for the lineage of `root`.
    pub fn under(model: &Model, root: &Partition, lineage: &Lineage) -> Self {
        let message = |each: &Descendant| {
            let parent = each.parent.map_or(root, |place| &lineage.descendants[place].partition);
            let child = children_under(model, parent, each.level - 1)
                .iter()
                .position(|c| *c == each.partition);
            v1::Descendant {
                parent: each.parent.map(|place| place as u32),
                child: child.map_or(u32::MAX, |child| child as u32),
                verdict: each.verdict.map_or(v1::Verdict::Unspecified, Into::into).into(),
            }
        };
        Self {
            descendants: lineage.descendants.iter().map(message).collect(),
            real: lineage.real.as_ref().map(|(_, found)| (&found.witness).into()),
            real_place: lineage.real.as_ref().map_or(0, |&(place, _)| place as u32),
        }
    }

    /// Rebuilds the lineage of `root`, and flies its real collision again.
    pub fn examine(&self, policy: &Policy, root: &Partition) -> Result<Lineage, WireError> {
        if self.descendants.len() > 4 * (RefineLimits::MAX_PARTITIONS as usize + 1) {
            return Err(WireError::Impossible("number of descendants"));
        }
        let mut descendants: Vec<Descendant> = Vec::with_capacity(self.descendants.len());
        let mut unlisted: BTreeMap<Option<usize>, Vec<Option<Partition>>> = BTreeMap::new();
        for each in &self.descendants {
            let parent = each.parent.map(|place| place as usize);
            let (above, level) = match parent.map(|place| descendants.get(place)) {
                None => (root, 0),
                Some(Some(parent)) if parent.level < RefineLimits::MAX_DEPTH => {
                    (&parent.partition, parent.level)
                }
                Some(_) => return Err(WireError::Impossible("parent")),
            };
            let partition = unlisted
                .entry(parent)
                .or_insert_with(|| {
                    children_under(policy.model(), above, level).into_iter().map(Some).collect()
                })
                .get_mut(each.child as usize)
                .and_then(Option::take)
                .ok_or(WireError::Impossible("child"))?;
            let verdict = each.verdict().known();
            descendants.push(Descendant { parent, level: level + 1, partition, verdict });
        }
        if unlisted.values().flatten().any(Option::is_some) {
            return Err(WireError::Missing("record of a child"));
        }
        let real = self.real.as_ref().map(|witness| {
            let place = self.real_place as usize;
            let reached = descendants
                .get(place)
                .filter(|reached| reached.verdict == Some(Verdict::Unsafe))
                .ok_or(WireError::Impossible("place of collision"))?;
            let found = Counterexample::examine(policy, &reached.partition, witness.try_into()?)?;
            if found.is_real {
                Ok(Some((place, found)))
            } else if reached.partition.speed_cells().contain(&found.witness.encounter) {
                Err(WireError::Missing("real collision"))
            } else {
                // Version 1's workers call a collision real at speeds just outside the cells.
                Ok(None)
            }
        });
        Ok(Lineage { real: real.transpose()?.flatten(), descendants })
    }
}

#[cfg(test)]
mod tests {
    use backreach_model::PartitionId;

    use super::*;
    use crate::demo_system;

    #[test]
    fn a_lineage_arrives_whole_or_not_at_all() {
        let system = demo_system();
        let root = system.grid.partition(PartitionId(0)).unwrap();
        let family = |of: &Partition, parent, level: u32| {
            let verdict = Some(Verdict::Safe);
            let child = move |partition| Descendant { parent, level, partition, verdict };
            children_under(system.grid.model(), of, level - 1).into_iter().map(child)
        };
        let mut descendants: Vec<_> = family(&root, None, 1).collect();
        descendants[1].verdict = Some(Verdict::Unsafe);
        descendants.extend(family(&descendants[1].partition.clone(), Some(1), 2));
        let lineage = Lineage { descendants, real: None };
        let message = v1::Lineage::new(&root, &lineage);
        assert_eq!(message.examine(&system.policy, &root).unwrap(), lineage);

        let damages: [fn(&mut v1::Lineage); 4] = [
            |m| m.descendants.truncate(m.descendants.len() - 1),
            |m| m.descendants[0].child = 1,
            |m| m.descendants[0].parent = Some(5),
            |m| (m.real, m.real_place) = (Some(v1::Witness::default()), 1),
        ];
        for (index, damage) in damages.into_iter().enumerate() {
            let mut message = message.clone();
            damage(&mut message);
            assert!(message.examine(&system.policy, &root).is_err(), "damage {index}");
        }
    }
}
