//! The sentences in which the two systems differ. `{range}` stands for the sensing range.
//!
//! A sentence may claim no more than `docs/soundness.md` proves.

use crate::results::Standing;

/// What verdicts about one system say. `Wording` describes each part.
pub struct Claims {
    pub start: &'static str,
    pub caveat: &'static str,
    pub safe: &'static str,
    pub collides: &'static str,
    pub standings: &'static [Standing],
    pub legend: [&'static str; 2],
    pub never_proved: &'static [&'static str],
    pub speed_ends: &'static str,
    pub inputs: &'static str,
    pub arithmetic: &'static str,
    pub budget_unit: &'static str,
    pub method: &'static str,
}

/// Three things are easy to overstate:
/// - A proof covers the flights that start in a cell *wholly* beyond sensing range.
/// - A witness reaches a partition, whose square cell covers more than the collision disc.
/// - A proof about the quantized system says nothing certain about the unquantized one.
pub const QUANTIZED: Claims = Claims {
    start: "in a cell wholly beyond {range}",
    caveat: "Real collisions can lie inside a proved speed pair: the proof is about the quantized \
             system only.",
    safe: "The quantized system reaches none of these partitions from a cell wholly beyond \
           {range}.",
    collides: "The quantized system can reach a collision cell, and the unquantized system can \
               collide.",
    standings: &Standing::ALL,
    legend: [
        "Unsafe: the quantized system reaches a collision cell.",
        "Real collision: the unquantized system collides.",
    ],
    never_proved: &[
        "The safety of the original, unquantized system, at any speed. Its advisories can differ \
         from those of the quantized system.",
        "The safety of a flight whose first cell reaches within {range}, even if the flight itself \
         starts farther out.",
        "Safety at other quanta, with other networks, or at any speed or vertical motion outside \
         the regions above.",
    ],
    speed_ends: "A range of speeds excludes its upper end.",
    inputs: "The quantized system feeds its networks the centre of each cell of relative position, \
             heading and both speeds. Cells include their lower edges and exclude their upper \
             ones. The aircraft themselves move exactly.",
    arithmetic: "Networks run in 32-bit floating point, with one fixed order of operations.",
    budget_unit: "sets",
    method: "The method is quantized state backreachability",
};

/// The caveat of an unquantized proof that leaves no instant unchecked.
pub const CONTINUOUS: &str = "Collisions count at every instant, but only within the stated model.";

/// A proof covers only the part of a partition that is a collision.
pub const UNQUANTIZED: Claims = Claims {
    start: "anywhere beyond {range}",
    caveat: "Collisions count at whole seconds: what happens between two is not checked.",
    safe: "No flight of the unquantized system that starts anywhere beyond {range}, at speeds in \
           these cells with both ends included, ends in a collision in these partitions. This \
           holds for the networks in real arithmetic and in f32.",
    collides: "The unquantized system collides, in a flight that starts beyond {range}.",
    standings: &[
        Standing::Proved,
        Standing::RealCollision,
        Standing::Inconclusive,
        Standing::Pending,
    ],
    legend: [
        "Collides: a stored flight does. Undecided: neither was shown within the budget.",
        "Speed cells include both ends, and proofs hold in real arithmetic and in f32.",
    ],
    never_proved: &[
        "The safety of a flight that starts within {range}.",
        "Safety with other networks, or at any speed or vertical motion outside the regions above.",
    ],
    speed_ends: "A range of speeds includes both its ends.",
    inputs: "The networks see the state itself. The quanta only name the partitions, whose speed \
             cells include both ends.",
    arithmetic: "A proof holds for the networks in real arithmetic and in 32-bit floating point, \
                 with rounding bounded and not assumed away.",
    budget_unit: "network bounds for each sector of a speed pair",
    method: "The method bounds the advisories over whole cells, and otherwise follows quantized \
             state backreachability",
};
