//! The record of the falsification loop (Bak and Tran, section 3.3).
//!
//! A finer partition belongs to a different quantized system, so nothing here
//! changes the verdict of the partition it descends from.

use crate::quanta::Cell;
#[doc(hidden)]
pub use crate::released::children;
use crate::{Counterexample, Model, Partition, Quanta, Verdict};

/// A partition at finer quanta.
#[derive(Clone, Debug, PartialEq)]
pub struct Descendant {
    /// Its parent's place in [`Lineage::descendants`]; `None` for a child of the root.
    pub parent: Option<usize>,
    /// Halvings below the root, from 1.
    pub level: u32,
    /// The finer partition.
    pub partition: Partition,
    /// `None` when the loop ended before checking it.
    pub verdict: Option<Verdict>,
}

/// What became of one unsafe partition whose witness was not real.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Lineage {
    /// Every child of every partition that was split, parents first.
    pub descendants: Vec<Descendant>,
    /// The real collision that ended the loop, and the place of the descendant it reaches.
    pub real: Option<(usize, Counterexample)>,
}

/// The short answer of a [`Lineage`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    /// A descendant has a real counterexample.
    RealCollision,
    /// Every descendant that was not split is safe at its own quanta.
    SafeAtFinerQuanta,
    /// Neither, within the limits.
    Open,
}

impl Lineage {
    /// What the loop concluded.
    pub fn fate(&self) -> Fate {
        let mut split = vec![false; self.descendants.len()];
        for parent in self.descendants.iter().filter_map(|child| child.parent) {
            split[parent] = true;
        }
        let settled =
            |(each, split): (&Descendant, bool)| split || each.verdict == Some(Verdict::Safe);
        if self.real.is_some() {
            Fate::RealCollision
        } else if !split.is_empty() && self.descendants.iter().zip(split).all(settled) {
            Fate::SafeAtFinerQuanta
        } else {
            Fate::Open
        }
    }
}

/// The partitions that cover `parent`, itself `level` halvings below the root, once
/// the next quantum is halved: `q_pos`, `q_vel` and `q_theta` in turn, passing over
/// `q_vel` when speeds are fixed. Empty when that quantum can be halved no further.
pub fn children_under(model: &Model, parent: &Partition, level: u32) -> Vec<Partition> {
    let (q_pos, q_vel, q_theta) =
        (parent.quanta.q_pos(), parent.quanta.q_vel(), parent.quanta.q_theta_deg());
    let quarters = [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter();
    let turn = if q_vel == 0.0 { level % 2 * 2 } else { level % 3 };
    let children = match turn {
        0 => Quanta::new(q_pos / 2.0, q_vel, q_theta).map(|quanta| {
            quarters
                .map(|(x, y)| Cell { x: 2 * parent.position.x + x, y: 2 * parent.position.y + y })
                .filter(|&position| model.collision().meets(&quanta, position))
                .map(|position| Partition { quanta, position, ..*parent })
                .collect()
        }),
        1 => Quanta::new(q_pos, q_vel / 2.0, q_theta).map(|quanta| {
            quarters
                .map(|(own, int)| Partition {
                    quanta,
                    v_own_lo: parent.v_own_lo + f64::from(own) * quanta.q_vel(),
                    v_int_lo: parent.v_int_lo + f64::from(int) * quanta.q_vel(),
                    ..*parent
                })
                .collect()
        }),
        _ => Quanta::new(q_pos, q_vel, q_theta / 2.0).map(|quanta| {
            [0, 1]
                .map(|half| Partition { quanta, heading: 2 * parent.heading + half, ..*parent })
                .to_vec()
        }),
    };
    children.unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::spec::Preset;
    use crate::{Grid, PartitionId};

    fn root(preset: Preset) -> Partition {
        Grid::new(preset.spec()).unwrap().partition(PartitionId(80)).unwrap()
    }

    fn keys(partitions: &[Partition]) -> Vec<String> {
        partitions.iter().map(|each| each.key().fields().join(",")).collect()
    }

    #[test]
    fn quanta_are_halved_in_turn_and_children_cover_the_parent() {
        let by_position = children(&root(Preset::Full), 0);
        assert_eq!(
            keys(&by_position),
            ["-500,-500", "-500,-250", "-250,-500", "-250,-250"]
                .map(|xy| format!("0,100,0,coc,{xy},6"))
        );
        let by_speed = children(&by_position[0], 1);
        assert_eq!(
            keys(&by_speed),
            ["100,0", "100,50", "150,0", "150,50"].map(|v| format!("0,{v},coc,-500,-500,6"))
        );
        let by_heading = children(&by_speed[0], 2);
        assert_eq!(keys(&by_heading), ["6", "6.75"].map(|h| format!("0,100,0,coc,-500,-500,{h}")));
        let in_disc =
            ["-500,-375", "-375,-500", "-375,-375"].map(|xy| format!("0,100,0,coc,{xy},6"));
        assert_eq!(keys(&children(&by_heading[0], 3)), in_disc);
    }

    #[test]
    fn fixed_speeds_stay_fixed() {
        let child = children(&root(Preset::FixedSpeed), 1)[0];
        assert_eq!((child.quanta.q_vel(), child.quanta.q_theta_deg()), (0.0, 0.75));
    }

    #[test]
    fn an_unchecked_leaf_leaves_the_fate_open() {
        let partition = root(Preset::Full);
        let descendant = |parent, verdict| Descendant { parent, level: 1, partition, verdict };
        let mut lineage = Lineage::default();
        assert_eq!(lineage.fate(), Fate::Open);
        lineage.descendants =
            vec![descendant(None, Some(Verdict::Unsafe)), descendant(Some(0), None)];
        assert_eq!(lineage.fate(), Fate::Open);
        lineage.descendants[1].verdict = Some(Verdict::Safe);
        assert_eq!(lineage.fate(), Fate::SafeAtFinerQuanta);
    }
}
