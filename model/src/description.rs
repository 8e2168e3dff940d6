//! A model for those who read its verdicts: as the columns of `campaigns`, and in words.
//!
//! Invariant: two models with the same taus are equal exactly if their [`Model::facts`] are.

use serde::{Deserialize, Serialize};

use crate::model::{ModelError, SystemKind};
use crate::{Family, Model, ModelSettings, Setting, TauList};

/// A model in JSON. What an older release did not write has its default.
#[derive(Serialize, Deserialize)]
pub(crate) struct Columns {
    #[serde(flatten)]
    settings: ModelSettings,
    #[serde(flatten)]
    family: Family,
    taus: TauList,
}

impl From<Model> for Columns {
    fn from(model: Model) -> Self {
        let (settings, family) = (ModelSettings::all_of(&model), Family::of(&model));
        Self { settings, family, taus: model.taus().clone() }
    }
}

impl TryFrom<Columns> for Model {
    type Error = ModelError;

    fn try_from(Columns { settings, family, taus }: Columns) -> Result<Self, ModelError> {
        settings.apply(family.model(taus)?)
    }
}

impl Model {
    /// The name and the value, with its unit, of everything but the system and the taus.
    pub fn facts(&self) -> Vec<(String, String)> {
        let Family { encoding, weak_turn, strong_turn, tau_selection, sensing_range } =
            Family::of(self);
        let number =
            |each: Setting| (each.to_string(), format!("{} {}", self.value(each), each.unit()));
        let named = |(name, value): (&str, String)| (name.to_owned(), value);
        let family = [
            ("encoding", encoding.name().to_owned()),
            ("turns", format!("{weak_turn} and {strong_turn} deg/s")),
            ("tau selection", tau_selection.name().to_owned()),
            ("sensing range", format!("{sensing_range} ft")),
        ];
        let collisions = named(("collisions", self.collision().when().name().to_owned()));
        [collisions].into_iter().chain(Setting::ALL.map(number)).chain(family.map(named)).collect()
    }

    /// Each fact in which `other` differs: its name, its value here, and its value there.
    pub fn differences(&self, other: &Self) -> Vec<[String; 3]> {
        let pairs = self.facts().into_iter().zip(other.facts());
        let differing = pairs.filter(|(ours, theirs)| ours != theirs);
        differing.map(|((name, ours), (_, theirs))| [name, ours, theirs]).collect()
    }

    /// The sentence that must go with every result, unless this is the paper's model.
    pub fn statement(&self) -> Option<String> {
        let differences = self.differences(&Self::default());
        let phrases: Vec<_> =
            differences.iter().map(|[name, value, _]| format!("{name} {value}")).collect();
        (!phrases.is_empty()).then(|| format!("Model: {}.", phrases.join(", ")))
    }

    /// The flags that fly this model, each after a space. The family comes with the networks.
    pub fn flags(&self) -> String {
        let settings = ModelSettings::of(self);
        let when = settings.collisions.map(|when| format!(" --collisions {}", when.name()));
        let number = |each: Setting| Some(format!(" {} {}", each.flag(), settings.get(each)?));
        when.into_iter().chain(Setting::ALL.into_iter().filter_map(number)).collect()
    }

    /// The meaning of a verdict: 1 and 2 for the paper's model, quantized and not, and 3 for any
    /// other. Protobuf drops the fields that a build does not know, so this number is what keeps
    /// an older one from proving another system.
    pub fn semantics_version(&self) -> u32 {
        let [quantized, unquantized, other] = ModelSettings::SEMANTICS_VERSIONS;
        match (self.statement(), self.system()) {
            (None, SystemKind::Quantized) => quantized,
            (None, SystemKind::Unquantized) => unquantized,
            (Some(_), _) => other,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Collisions;

    #[test]
    fn whatever_differs_from_the_paper_is_stated_and_has_its_own_semantics() {
        let usual = Model::default().with_system(SystemKind::Unquantized);
        assert_eq!((usual.statement(), usual.semantics_version()), (None, 2));
        let raised = Setting::ALL.map(|it| usual.clone().with_value(it, it.usual() + 1.0).unwrap());
        let continuous = usual.collision().counting(Collisions::Continuous);
        let (ours, theirs) = (Family::ACAS_XU, Family::HORIZONTAL_CAS);
        let families = [
            Family { encoding: theirs.encoding, ..ours },
            Family { weak_turn: 1.0, ..ours },
            Family { strong_turn: theirs.strong_turn, ..ours },
            Family { tau_selection: theirs.tau_selection, ..ours },
            Family { sensing_range: theirs.sensing_range, ..ours },
        ];
        let families = families.map(|family| family.model(TauList::default()).unwrap());
        let others = [usual.clone().with_collision(continuous).unwrap()];
        for model in raised.into_iter().chain(families).chain(others) {
            assert_eq!((model.differences(&usual).len(), model.semantics_version()), (1, 3));
            let fewest = ModelSettings::of(&model);
            let base = Family::of(&model).model(TauList::default()).unwrap();
            assert_eq!(fewest.apply(base), Ok(model));
        }
        let late = usual.with_value(Setting::PilotDelay, 2.0).unwrap();
        assert_eq!(late.statement().unwrap(), "Model: pilot delay 2 s.");
        assert_eq!(late.flags(), " --pilot-delay 2");
    }
}
