//! HorizontalCAS (Julian and Kochenderfer): its file names, its taus and its published files.
//!
//! Names say only how files are to be read. Whether they are the published ones is told by content.

use backreach_model::{Advisory, Family, TauList};

use super::{Bundle, Member, Slot};
use crate::network::Best;
use crate::network::file::Format;

/// What every report on the published networks says in place of "custom".
pub(super) const NOTICE: &str = "These are the published HorizontalCAS networks, not ACAS Xu.";

/// The tau of each column.
pub(super) fn taus() -> TauList {
    vec![0, 5, 10, 15, 20, 30, 40, 60].try_into().expect("these rise from 0")
}

/// The previous advisory and the tau that a name such as `HCAS_rect_v6_pra0_tau05_25HU.nnet` states.
pub(super) fn place(name: &str) -> Option<(Advisory, u32)> {
    let (_, stem) = Format::of(name)?;
    let words = stem.strip_prefix("hcas_rect_")?;
    let number =
        |mark| words.split('_').find_map(|word| word.strip_prefix(mark)?.parse::<u32>().ok());
    Some((*Advisory::ALL.get(number("pra")? as usize)?, number("tau")?))
}

/// The published name of the network for `slot`.
pub(super) fn name(slot: Slot, taus: &TauList) -> Option<String> {
    let (prev, tau) = (slot.prev.index(), taus.seconds().get(slot.tau_index)?);
    Some(format!("HCAS_rect_v6_pra{prev}_tau{tau:02}_25HU_3000.nnet"))
}

fn digests() -> impl Iterator<Item = (Slot, &'static str)> {
    let lines = include_str!("horizontal_cas.txt").lines().filter(|line| !line.starts_with('#'));
    Slot::all(taus().seconds().len()).zip(lines)
}

/// The name and the SHA-256 of each published HorizontalCAS file.
pub fn horizontal_cas_files() -> Vec<(String, String)> {
    digests().filter_map(|(slot, digest)| Some((name(slot, &taus())?, digest.to_owned()))).collect()
}

impl Bundle {
    /// Whether every network is the published HorizontalCAS one for its place, read as it was meant.
    pub fn is_horizontal_cas(&self) -> bool {
        let is_published = |(&slot, member): (&Slot, &Member)| {
            (member.scaling_from, member.network.best) == ("header", Best::Highest)
                && digests().any(|known| known == (slot, &*self.files[member.file].sha256))
        };
        self.family().encoding == Family::HORIZONTAL_CAS.encoding
            && self.members.iter().all(is_published)
    }
}
