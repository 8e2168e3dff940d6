//! What every verdict takes for granted, with each figure taken from the model.

use backreach_common::{Advisory, Errors};

use super::Wording;

impl Wording {
    /// One sentence or two for each assumption.
    pub(crate) fn assumptions(&self) -> [String; 7] {
        let (model, radius) = (&self.model, self.model.collision().radius_ft());
        let [weak, strong] = [Advisory::Wl, Advisory::Sl].map(|each| model.turns().deg(each));
        let Errors { dx, heading_deg, speed, turn_deg, intruder_turn_deg, .. } =
            model.error_bounds();
        let intruder = match intruder_turn_deg {
            0.0 => "flies straight".to_owned(),
            rate => {
                format!("turns in each second at any one rate of up to {rate} degrees a second")
            }
        };
        let delay = match model.pilot_delay() {
            0 => "at once".to_owned(),
            seconds => format!("{seconds} s later"),
        };
        let accuracy = match turn_deg {
            0.0 => "exactly".to_owned(),
            rate => format!("to within {rate} degrees a second"),
        };
        let (inputs, sensors) = match [dx, heading_deg, speed] {
            [0.0, 0.0, 0.0] => {
                (self.claims().inputs.to_owned(), "There is no sensor noise.".to_owned())
            }
            _ => (
                self.claims().inputs.replace("the state itself", "the state with errors"),
                format!(
                    "Each second the sensors may be off by up to {dx} ft along the intruder's \
                     track and across it, {heading_deg} degrees in its heading and {speed} ft/s in \
                     its speed."
                ),
            ),
        };
        let (when, tau) = match self.is_continuous() {
            true => ("any instant.", "it starts at any real value and falls steadily"),
            false => (
                "a whole second. What happens between two seconds is not checked.",
                "it falls by 1 each second",
            ),
        };
        [
            inputs,
            format!("There are two aircraft, at constant speeds. The intruder {intruder}."),
            format!(
                "Once a second the ownship gets an advisory, and follows it {delay} and \
                 {accuracy}: straight, or a turn of {weak} or {strong} degrees a second to either \
                 side. {sensors}"
            ),
            format!(
                "A flight starts {}, with clear of conflict as every earlier advisory. While the \
                 intruder is seen beyond that range, the advisory is always clear of conflict.",
                self.fill(self.claims().start)
            ),
            format!("A collision is a distance under {radius} ft with tau at 0, at {when}"),
            format!("In plane, tau stays 0. Out of plane, {tau} until it is 0."),
            self.claims().arithmetic.into(),
        ]
    }
}
