//! A margin, as a table with sentences or as one JSON object.

use backreach_common::margin::{Bracket, Finding, Trial, WELL_CLEAR_FT};
use backreach_common::replay::{Playback, replay_flags};
use backreach_common::spec::TauDots;
use backreach_common::{ModelSettings, Setting};
use backreach_coordinator::Wording;
use serde_json::{Value, json};

use super::streams::say;
use super::table::{self, Format};
use crate::args::spec::Inputs;
use crate::failure::Failure;

const COLUMNS: [&str; 4] = ["value", "result", "sets", "remark"];

/// A finished search, and the campaign that it was about.
pub struct Margin<'a> {
    /// The trials.
    pub bracket: &'a Bracket,
    /// The campaign.
    pub inputs: &'a Inputs,
}

impl Margin<'_> {
    /// Both ends, in one sentence.
    pub fn headline(&self) -> String {
        let (setting, system) = (self.setting(), self.wording().system());
        let amount = |trial: &Trial| format!("{} {}", trial.value, setting.unit());
        let safe = self.bracket.safe().map(amount);
        let safe =
            safe.map_or("no value is proved safe".into(), |it| format!("proved safe up to {it}"));
        let collides = self.bracket.collision().map(amount);
        let collides =
            collides.map_or("no collision found".into(), |it| format!("collides at {it}"));
        format!("Margin of the {setting}, {system} system: {safe}, {collides}.")
    }

    /// What must be read with the headline.
    pub fn notes(&self) -> Vec<String> {
        let (spec, wording) = (self.inputs.grid.spec(), self.wording());
        let motion = match spec.tau_dot {
            TauDots::InPlane => "in plane",
            TauDots::OutOfPlane => "out of plane",
            TauDots::Both => "in and out of plane",
        };
        let mut notes =
            vec![format!("For v_own {} and v_int {} ft/s, {motion}.", spec.v_own, spec.v_int)];
        if !self.bracket.is_tight() {
            notes.push("Nothing is known of the values between or beyond these; a larger --max-sets or --patience may decide more.".into());
        }
        let word = |(feet, finding): (f64, Option<Finding>)| match finding {
            Some(Finding::Safe) => format!("{feet} ft is kept"),
            Some(_) => format!("{feet} ft is lost"),
            None => format!("{feet} ft is undecided"),
        };
        let well_clear: Vec<_> = self.well_clear().map(word).collect();
        notes.extend(
            (!well_clear.is_empty()).then(|| format!("Well clear: {}.", well_clear.join(", "))),
        );
        notes.extend(wording.statement());
        notes.extend(self.bracket.safe().map(|_| wording.caveat().to_owned()));
        notes.extend(self.inputs.bundle.notice());
        notes
    }

    /// The trials by value, then the sentences.
    pub fn print(&self) -> Result<(), Failure> {
        let mut trials: Vec<_> = self.bracket.trials.iter().collect();
        trials.sort_by(|a, b| a.value.total_cmp(&b.value));
        let heading = format!("{} ({})", self.setting(), self.setting().unit());
        let columns = [&[heading.as_str()], &COLUMNS[1..]].concat();
        table::print(Format::Table, &columns, trials.into_iter().map(row))?;
        say(format_args!("\n{}\n{}", self.headline(), self.notes().join("\n")))?;
        let flags = self.bracket.collision().and_then(|trial| self.flags(trial));
        flags.map_or(Ok(()), |it| {
            say(format_args!(
                "With the same networks, this flies the collision:\n  backreach replay {it}"
            ))
        })
    }

    /// The ends, and the trials in the order in which they were made.
    pub fn json(&self) -> Value {
        let object = |trial: &Trial| -> Value {
            let flags = ("replay_flags", json!(self.flags(trial)));
            COLUMNS.into_iter().zip(row(trial)).chain([flags]).collect()
        };
        let well_clear = self.well_clear().map(|(feet, finding)| {
            json!({ "distance": feet, "result": finding.unwrap_or(Finding::Inconclusive) })
        });
        let (Inputs { grid, bundle, budget, .. }, wording) = (self.inputs, self.wording());
        json!({
            "setting": self.setting().name(),
            "unit": self.setting().unit(),
            "safe": self.bracket.safe().map(|trial| trial.value),
            "collision": self.bracket.collision().map(|trial| trial.value),
            "tight": self.bracket.is_tight(),
            "resolution": self.bracket.scale.resolution(),
            "well_clear": well_clear.collect::<Value>(),
            "trials": self.bracket.trials.iter().map(object).collect::<Value>(),
            "system": wording.system(),
            "caveat": wording.caveat(),
            "model": grid.model(),
            "spec": grid.spec(),
            "budget": budget,
            "networks": bundle.label(),
            "networks_notice": bundle.notice(),
            "networks_digest": bundle.digest(),
        })
    }

    const fn setting(&self) -> Setting {
        self.bracket.scale.setting()
    }

    /// For the model apart from the setting that varies.
    fn wording(&self) -> Wording {
        let model = self.inputs.grid.model();
        let rest = model.clone().with_value(self.setting(), self.setting().usual());
        Wording::new(rest.unwrap_or_else(|_| model.clone()))
    }

    /// What the bracket of a radius says of each well-clear distance.
    fn well_clear(&self) -> impl Iterator<Item = (f64, Option<Finding>)> {
        let distances = WELL_CLEAR_FT.into_iter().filter(|_| self.setting() == Setting::Radius);
        distances.map(|feet| {
            if self.bracket.safe().is_some_and(|end| end.value >= feet) {
                return (feet, Some(Finding::Safe));
            }
            let is_lost =
                |end: &Trial| end.value <= feet || self.comes_within(end, feet) == Some(true);
            (feet, self.bracket.collision().filter(|end| is_lost(end)).map(|end| end.finding))
        })
    }

    /// Whether the trial's flight also collides under a radius that the scale may not hold.
    fn comes_within(&self, trial: &Trial, feet: f64) -> Option<bool> {
        let (mut settings, flight) = (ModelSettings::default(), trial.flight.as_ref()?);
        settings.radius = Some(feet);
        let policy = (*self.inputs.policy).clone().with_settings(settings).ok()?;
        Some(Playback::fly(&policy, None, flight).ok()?.replay.collision)
    }

    fn flags(&self, trial: &Trial) -> Option<String> {
        let model =
            self.inputs.grid.model().clone().with_value(self.setting(), trial.value).ok()?;
        Some(replay_flags(&model, trial.flight.as_ref()?))
    }
}

fn row(trial: &Trial) -> Vec<Value> {
    vec![json!(trial.value), json!(trial.finding), json!(trial.sets), json!(trial.remark)]
}
