//! What verdicts claim, in words. Every summary, map, page and report takes its sentences from here.
//!
//! A sentence may claim no more than `docs/soundness.md` proves. Three things are easy to overstate:
//! - A proof covers the flights that start in a cell *wholly* beyond sensing range.
//! - A witness reaches a partition, whose square cell covers more than the collision disc.
//! - A proof about the quantized system says nothing certain about the unquantized one.

use backreach_common::tau::TauSelection;
use backreach_common::{Advisory, Model, Verdict};

/// The sentences for one system under proof.
#[derive(Clone, Debug)]
pub struct Wording {
    model: Model,
}

impl Wording {
    /// For the system in which the networks of `model` see the centre of each cell.
    pub const fn quantized(model: Model) -> Self {
        Self { model }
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
                self.model.sensing_range_ft()
            ),
        ]
    }

    /// What every verdict takes for granted.
    pub(crate) fn assumptions(&self) -> [String; 7] {
        let [weak, strong] = [Advisory::Wl, Advisory::Sl].map(|each| self.model.turns().deg(each));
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
                self.model.collision().radius_ft()
            ),
            "In plane, tau stays 0. Out of plane, it falls by 1 each second until it is 0.".into(),
            "Networks run in 32-bit floating point, with one fixed order of operations.".into(),
        ]
    }

    /// The tau of each column of networks, and which of them serves a flight.
    pub(crate) fn taus(&self) -> String {
        let taus: Vec<_> = self.model.taus().seconds().iter().map(u32::to_string).collect();
        let rule = match self.model.tau_selection() {
            TauSelection::Nearest => "; the nearest serves, the lower on a tie",
            TauSelection::LargestNotAbove => "; the largest that is not above tau serves",
            _ => "",
        };
        format!("{} s{rule}", taus.join(", "))
    }

    fn start(&self) -> String {
        format!("a cell wholly beyond {} ft", self.model.sensing_range_ft())
    }
}

#[cfg(test)]
mod tests {
    use backreach_common::model::CollisionRule;
    use backreach_common::turns::TurnRates;

    use super::*;

    #[test]
    fn every_figure_in_a_claim_is_the_models() {
        let model = Model::default().with_turns(TurnRates::new(2.0, 3.5).unwrap());
        let model = model.with_collision(CollisionRule::within(750.0).unwrap()).unwrap();
        let wording = Wording::quantized(model.with_sensing_range(56_000.0).unwrap());
        let safe = [wording.meaning(Verdict::Safe, false)];
        let text = [&safe[..], &wording.legend(), &wording.never_proved(), &wording.assumptions()];
        let text = text.concat().join(" ");
        for figure in ["wholly beyond 56000 ft", "under 750 ft", "2 or 3.5 degrees"] {
            assert!(text.contains(figure), "{figure}: {text}");
        }
        assert!(!["60760", "500", "1.5"].iter().any(|figure| text.contains(figure)), "{text}");
    }
}
