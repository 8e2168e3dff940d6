//! A network's place in a policy, and the usual file names that state it.

use std::fmt;

use backreach_model::{Advisory, TauList};

use crate::network::file::Format;

/// What comes before and after `A_T` in the names that the networks are published under.
const USUAL_NAMES: [(&str, &str); 4] = [
    ("ACASXU_run2a_", "_batch_2000"),
    ("ACASXU_experimental_v2a_", ""),
    ("N_", ""),
    (super::demo::NAME_PREFIX, ""),
];

/// Which situations a network serves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Slot {
    /// The position in the tau list, from 0. File names count from 1.
    pub tau_index: usize,
    /// The previous advisory.
    pub prev: Advisory,
}

impl Slot {
    /// Every slot of a policy with this many taus, in order.
    pub fn all(taus: usize) -> impl Iterator<Item = Self> {
        (0..taus).flat_map(|tau_index| Advisory::ALL.map(|prev| Self { tau_index, prev }))
    }

    /// `A_T`, as file names have it.
    pub fn numbers(self) -> String {
        format!("{}_{}", self.prev.index() + 1, self.tau_index + 1)
    }

    /// The slot that a usual name states, in any letter case.
    pub(super) fn from_usual_name(name: &str) -> Option<Self> {
        let (_, stem) = Format::of(name)?;
        USUAL_NAMES.iter().find_map(|(before, after)| {
            let numbers = stem.strip_prefix(&before.to_ascii_lowercase())?.strip_suffix(after)?;
            let (prev, tau) = numbers.split_once('_')?;
            let index = |number: &str| number.parse::<usize>().ok()?.checked_sub(1);
            let tau_index = index(tau).filter(|&index| index < TauList::MAX_LEN)?;
            Some(Self { tau_index, prev: *Advisory::ALL.get(index(prev)?)? })
        })
    }

    /// This slot's file name in the style of `sibling`, if that is a usual name.
    pub(super) fn name_like(self, sibling: &str) -> Option<String> {
        let theirs = format!("_{}", Self::from_usual_name(sibling)?.numbers());
        sibling
            .contains(&theirs)
            .then(|| sibling.replacen(&theirs, &format!("_{}", self.numbers()), 1))
    }
}

impl fmt::Display for Slot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (number, tau) = (self.prev.index() + 1, self.tau_index + 1);
        write!(f, "previous advisory {number} ({}) and tau index {tau}", self.prev)
    }
}
