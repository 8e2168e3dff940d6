//! What verdicts claim, in words. Every summary, map, page and report takes its sentences from here.
//!
//! A sentence may claim no more than `docs/soundness.md` proves. Three things are easy to overstate:
//! - A proof covers the flights that start in a cell *wholly* beyond sensing range.
//! - A witness reaches a partition, whose square cell covers more than the collision disc.
//! - A proof about the quantized system says nothing certain about the unquantized one.

use backreach_common::Verdict;
use backreach_common::advisory::WEAK_TURN_DEG;
use backreach_common::plant::{COLLISION_RADIUS_FT, SENSING_RANGE_FT};

/// The sentences for one system under proof.
#[derive(Clone, Debug)]
pub struct Wording {
    sensing_range_ft: f64,
    radius_ft: f64,
    weak_turn_deg: f64,
}

impl Wording {
    /// For the system whose networks see the centre of each cell.
    pub const fn quantized() -> Self {
        Self {
            sensing_range_ft: SENSING_RANGE_FT,
            radius_ft: COLLISION_RADIUS_FT,
            weak_turn_deg: WEAK_TURN_DEG,
        }
    }

    /// The system's name in JSON and in sentences.
    pub const fn system(&self) -> &'static str {
        "quantized"
    }

    /// What must stand beside anything that is called proved.
    pub const fn caveat(&self) -> &'static str {
        "Real collisions can lie inside a proved speed pair: the proof is about the quantized \
         system only."
    }

    /// What `verdict` says of some partitions. `collides` is whether a real collision is known.
    pub fn meaning(&self, verdict: Verdict, collides: bool) -> String {
        match verdict {
            Verdict::Safe => format!(
                "The quantized system reaches none of these partitions from {}.",
                self.start()
            ),
            Verdict::Boundary => "The quantized system is not proved safe, though only paths \
                                  along cell edges were not ruled out."
                .into(),
            Verdict::Inconclusive => {
                "Some partitions are undecided, so the quantized system is not proved safe.".into()
            }
            Verdict::Unsafe if collides => "The quantized system can reach a collision cell, and \
                                            the unquantized system can collide."
                .into(),
            Verdict::Unsafe => "The quantized system can reach a collision cell. No collision of \
                                the unquantized system was found, and none was ruled out."
                .into(),
        }
    }

    /// What holds at the speeds of a proved pair, as a clause.
    pub(crate) fn proved(&self) -> String {
        format!(
            "no flight of the quantized system that starts in {} collides at a whole second",
            self.start()
        )
    }

    /// What the standings of a map mean.
    pub(crate) fn legend(&self) -> [String; 3] {
        [
            format!("Proved: {}.", self.proved()),
            "Unsafe: the quantized system reaches a collision cell.".into(),
            "Real collision: the unquantized system collides.".into(),
        ]
    }

    /// What no campaign proves, whatever its verdict.
    pub(crate) fn never_proved(&self) -> [String; 2] {
        [
            "The safety of the original, unquantized system, at any speed. Its advisories can \
             differ from those of the quantized system."
                .into(),
            format!(
                "The safety of a flight whose first cell reaches within {} ft, even if the flight \
                 itself starts farther out.",
                self.sensing_range_ft
            ),
        ]
    }

    /// What every verdict takes for granted.
    pub(crate) fn assumptions(&self) -> [String; 7] {
        let (weak, strong) = (self.weak_turn_deg, 2.0 * self.weak_turn_deg);
        [
            "The quantized system feeds its networks the centre of each cell of relative \
             position, heading and both speeds. Cells include their lower edges and exclude their \
             upper ones. The aircraft themselves move exactly."
                .into(),
            "There are two aircraft, at constant speeds. The intruder flies straight.".into(),
            format!(
                "Once a second the ownship gets an advisory, and follows it at once and exactly: \
                 straight, or a turn of {weak} or {strong} degrees a second to either side. There \
                 is no sensor noise."
            ),
            format!(
                "A flight starts in {}, where the advisory is always clear of conflict.",
                self.start()
            ),
            format!(
                "A collision is a distance under {} ft with tau at 0, at a whole second. What \
                 happens between two seconds is not checked.",
                self.radius_ft
            ),
            "In plane, tau stays 0. Out of plane, it falls by 1 each second until it is 0.".into(),
            "Networks run in 32-bit floating point, with one fixed order of operations.".into(),
        ]
    }

    fn start(&self) -> String {
        format!("a cell wholly beyond {} ft", self.sensing_range_ft)
    }
}
