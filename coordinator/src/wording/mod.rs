//! What verdicts claim, in words. Every summary, map, page and report takes its sentences from here.

mod assumptions;
mod claims;

use backreach_common::model::{Collisions, SystemKind};
use backreach_common::tau::TauSelection;
use backreach_common::{Model, Verdict};

use crate::results::Standing;
use claims::Claims;

/// The sentences for one system under proof.
#[derive(Clone, Debug)]
pub struct Wording {
    model: Model,
}

impl Wording {
    /// For verdicts about `model`.
    pub const fn new(model: Model) -> Self {
        Self { model }
    }

    /// The system's name in JSON and in sentences.
    pub const fn system(&self) -> &'static str {
        self.model.system().name()
    }

    pub(crate) const fn is_quantized(&self) -> bool {
        matches!(self.model.system(), SystemKind::Quantized)
    }

    /// What must stand beside anything that is called proved.
    pub const fn caveat(&self) -> &'static str {
        if self.is_continuous() { claims::CONTINUOUS } else { self.claims().caveat }
    }

    /// How the model departs from the paper's, if it does. It stands beside every verdict.
    pub fn statement(&self) -> Option<String> {
        self.model.statement()
    }

    /// What the verdicts are about.
    pub const fn model(&self) -> &Model {
        &self.model
    }

    const fn is_continuous(&self) -> bool {
        matches!(self.model.collision().when(), Collisions::Continuous) && !self.is_quantized()
    }

    /// What `verdict` says of some partitions. `collides` is whether a real collision is known.
    pub fn meaning(&self, verdict: Verdict, collides: bool) -> String {
        let system = self.system();
        match verdict {
            Verdict::Safe => self.fill(self.claims().safe),
            Verdict::Boundary => format!(
                "The {system} system is not proved safe, though only paths along cell edges were \
                 not ruled out."
            ),
            Verdict::Inconclusive => {
                format!("Some partitions are undecided, so the {system} system is not proved safe.")
            }
            Verdict::Unsafe if collides => self.fill(self.claims().collides),
            Verdict::Unsafe => format!(
                "The {system} system can reach a collision cell. No collision of the unquantized \
                 system was found, and none was ruled out."
            ),
        }
    }

    /// How many of the `safe` verdicts the checker confirmed.
    pub fn verification(verified: u64, safe: u64) -> String {
        match verified {
            0 => "The independent checker has confirmed no verdict.".to_owned(),
            _ if verified == safe => "The independent checker confirmed every safe verdict.".into(),
            _ => {
                format!("The independent checker confirmed {verified} of the {safe} safe verdicts.")
            }
        }
    }

    /// The alarm, if the checker rejected the proofs of any partitions.
    pub fn rejection(rejected: u64) -> Option<String> {
        (rejected > 0).then(|| {
            format!(
                "PROOFS REJECTED: the checker did not accept the proofs of {rejected} partitions, \
                 which are inconclusive. Suspect the build or the machine, and rely on no safe \
                 verdict that is not verified."
            )
        })
    }

    /// A standing on the map, in words.
    pub const fn label(&self, standing: Standing) -> &'static str {
        match (self.is_quantized(), standing) {
            (false, Standing::RealCollision) => "collides",
            (false, Standing::Inconclusive) => "undecided",
            _ => standing.label(),
        }
    }

    /// The standings that its map can show, in the order of a legend.
    pub(crate) const fn standings(&self) -> &'static [Standing] {
        self.claims().standings
    }

    /// What holds at the speeds of a proved pair, as a clause.
    pub(crate) fn proved(&self) -> String {
        let (system, start) = (self.system(), self.fill(self.claims().start));
        let when = if self.is_continuous() { "any instant" } else { "a whole second" };
        format!("no flight of the {system} system that starts {start} collides at {when}")
    }

    /// Which ends of a range of speeds a proof covers.
    pub(crate) const fn speed_ends(&self) -> &'static str {
        self.claims().speed_ends
    }

    /// What the standings of a map mean, and under which model.
    pub(crate) fn legend(&self) -> Vec<String> {
        let [second, third] = self.claims().legend.map(str::to_owned);
        [format!("Proved: {}.", self.proved()), second, third]
            .into_iter()
            .chain(self.statement())
            .collect()
    }

    /// What no campaign proves, whatever its verdict.
    pub(crate) fn never_proved(&self) -> Vec<String> {
        self.claims().never_proved.iter().map(|sentence| self.fill(sentence)).collect()
    }

    /// A budget, with what it counts.
    pub(crate) fn limits(&self, sets: u64, depth: u32) -> String {
        format!("{sets} {}, {depth} s back from the collision", self.claims().budget_unit)
    }

    /// How the verdicts were reached, and whose method that is.
    pub(crate) fn method(&self) -> String {
        format!(
            "{}: Stanley Bak and Hoang-Dung Tran, \"Neural Network Compression of ACAS Xu Early \
             Prototype is Unsafe\", 2022, arXiv:2201.06626.",
            self.claims().method
        )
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

    const fn claims(&self) -> &'static Claims {
        if self.is_quantized() { &claims::QUANTIZED } else { &claims::UNQUANTIZED }
    }

    fn fill(&self, sentence: &str) -> String {
        sentence.replace("{range}", &format!("{} ft", self.model.sensing_range_ft()))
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
        let model = model.with_sensing_range(56_000.0).unwrap();
        for (system, start) in SystemKind::ALL.into_iter().zip(["wholly", "anywhere"]) {
            let wording = Wording::new(model.clone().with_system(system));
            let meanings = Verdict::ALL.map(|verdict| wording.meaning(verdict, true));
            let text =
                [&meanings[..], &wording.legend(), &wording.never_proved(), &wording.assumptions()];
            let text = text.concat().join(" ");
            for figure in [&format!("{start} beyond 56000 ft"), "under 750 ft", "2 or 3.5 degrees"]
            {
                assert!(text.contains(figure), "{figure}: {text}");
            }
            assert!(
                !["60760", "500", "1.5", "{"].iter().any(|figure| text.contains(figure)),
                "{text}"
            );
        }
    }
}
