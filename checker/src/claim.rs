//! What a certificate asserts: a closed loop, its partitions, and which of them are safe.
//!
//! A key or a word that is not known here makes a claim unreadable, so no setting is ever ignored.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{Result, require};

/// The version of the format that this checker reads.
pub const FORMAT: u32 = 1;

/// `claim.json`. Lengths are in feet and speeds in ft/s.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Claim {
    /// [`FORMAT`].
    pub format: u32,
    /// The closed loop, but for the networks.
    pub model: Model,
    /// The partitions.
    pub cells: Cells,
    /// The networks' [`digest`](crate::network::digest).
    pub weights_digest: String,
    /// How many partitions `cells` make.
    pub partitions: u64,
    /// The ids that are safe, as ascending ranges without their upper ends.
    pub safe: Vec<[u64; 2]>,
}

/// The closed loop, but for the networks.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[allow(missing_docs, reason = "`docs/certificates.md` defines each key")]
pub struct Model {
    pub system: System,
    pub radius: f64,
    pub sensing_range: f64,
    pub weak_turn_deg: f64,
    pub strong_turn_deg: f64,
    pub taus: Vec<u32>,
    pub tau_selection: TauSelection,
    #[serde(default)]
    pub encoding: Encoding,
    #[serde(default)]
    pub collisions: Collisions,
    #[serde(default)]
    pub errors: Errors,
    #[serde(default)]
    pub pilot_delay: usize,
}

/// The most that each can be in any second: in feet, degrees, ft/s, and deg/s for the turns.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[allow(missing_docs, reason = "`docs/certificates.md` defines each key")]
pub struct Errors {
    pub position: f64,
    pub heading: f64,
    pub speed: f64,
    pub turn: f64,
    pub intruder_turn: f64,
}

/// The networks' inputs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Encoding {
    /// Rho, theta, psi, `v_own` and `v_int`.
    #[default]
    Polar,
    /// The intruder's x and y from the ownship, psi, and two zeros.
    Cartesian,
}

/// When the distance counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Collisions {
    /// At whole seconds.
    #[default]
    Seconds,
    /// At every instant.
    Continuous,
}

/// What the networks are shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum System {
    /// The centre of the cell that holds the state.
    Quantized,
    /// The state itself.
    Unquantized,
}

/// Which column of networks serves a tau.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum TauSelection {
    /// That of the nearest tau, the lower on a tie.
    Nearest,
    /// That of the largest tau that is not above it.
    LargestNotAbove,
}

/// The cells of the partitions.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[allow(missing_docs, reason = "`docs/certificates.md` defines each key")]
pub struct Cells {
    pub q_pos: f64,
    pub q_vel: f64,
    pub headings: u32,
    pub v_own: [f64; 2],
    pub v_int: [f64; 2],
    pub tau_dots: Vec<i32>,
}

impl Model {
    /// The column that serves a tau of so many quarters of a second.
    pub(crate) fn column(&self, quarters: u32) -> usize {
        let passed = |pair: &&[u32]| match self.tau_selection {
            TauSelection::Nearest => quarters > 2 * (pair[0] + pair[1]),
            TauSelection::LargestNotAbove => quarters >= 4 * pair[1],
        };
        self.taus.windows(2).take_while(passed).count()
    }

    /// Whether theta and psi both follow from the one true heading.
    pub(crate) fn is_coupled(&self) -> bool {
        self.encoding == Encoding::Polar && self.errors.heading == 0.0
    }
}

impl Claim {
    /// How many partitions it calls safe.
    pub fn count(&self) -> u64 {
        self.safe.iter().map(|[lo, hi]| hi - lo).sum()
    }

    pub(crate) fn is_quantized(&self) -> bool {
        self.model.system == System::Quantized
    }

    /// Everything else relies on these limits.
    pub(crate) fn validate(&self) -> Result<()> {
        let Self { model, cells, safe, .. } = self;
        let (taus, Cells { q_pos, q_vel, headings, v_own, v_int, .. }) = (&model.taus, cells);
        let rising = taus.is_sorted_by(|a, b| a < b && *b <= 1000);
        let is_hex = self.weights_digest.bytes().all(|digit| digit.is_ascii_hexdigit());
        let Errors { position, heading, speed, turn, intruder_turn } = model.errors;
        let errors =
            [(position, 5e3), (heading, 45.0), (speed, 600.0), (turn, 10.0), (intruder_turn, 10.0)];
        // The quantized system has none of these settings.
        let is_free = !self.is_quantized();
        let checks = [
            (is_free || model.encoding == Encoding::Polar, "encoding"),
            (is_free || model.collisions == Collisions::Seconds, "rule for collisions"),
            (is_free || model.errors == Errors::default(), "bound on errors"),
            (errors.iter().all(|(bound, most)| (0.0..=*most).contains(bound)), "bound on errors"),
            (model.pilot_delay <= if is_free { 5 } else { 0 }, "pilot_delay"),
            (self.format == FORMAT, "format"),
            ((1.0..=1e4).contains(&model.radius), "radius"),
            (model.radius < model.sensing_range && model.sensing_range <= 1e5, "sensing_range"),
            ([0.5, model.weak_turn_deg, model.strong_turn_deg, 15.0].is_sorted(), "turn rates"),
            (taus.first() == Some(&0) && rising && taus.len() <= 64, "taus"),
            ((1.0..=1e4).contains(q_pos), "q_pos"),
            (*q_vel == 0.0 || (0.01..=1200.0).contains(q_vel), "q_vel"),
            ((240..1 << 18).contains(headings) && headings % 4 == 0, "headings"),
            ([1.0, v_own[0], v_own[1], 1200.0].is_sorted(), "v_own"),
            ([0.0, v_int[0], v_int[1], 1200.0].is_sorted(), "v_int"),
            (matches!(cells.tau_dots[..], [0] | [-1] | [0, -1]), "tau_dots"),
            (self.weights_digest.len() == 64 && is_hex, "weights_digest"),
            (safe.as_flattened().is_sorted_by(|a, b| a < b), "safe"),
            (safe.last().is_none_or(|last| last[1] <= self.partitions), "safe"),
        ];
        let check = |(holds, key)| require(holds, &format!("the claim has an impossible {key}"));
        checks.into_iter().try_for_each(check)
    }
}

impl fmt::Display for Claim {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Model { radius, sensing_range, weak_turn_deg, strong_turn_deg, taus, .. } = &self.model;
        let Cells { q_pos, q_vel, headings, v_own, v_int, tau_dots } = &self.cells;
        let (system, start, end) = match self.model.system {
            System::Quantized => ("quantized", "in a cell wholly", "ends"),
            System::Unquantized => ("unquantized", "anywhere", "collides"),
        };
        let which = match self.count() {
            count if count == self.partitions => format!("any of the {count} partitions"),
            count => format!("the {count} of {} partitions that the claim lists", self.partitions),
        };
        let selection = match self.model.tau_selection {
            TauSelection::Nearest => "the nearest",
            TauSelection::LargestNotAbove => "the largest not above tau",
        };
        let when = match self.model.collisions {
            Collisions::Seconds => "a whole second",
            Collisions::Continuous => "any instant",
        };
        let inputs = match self.model.encoding {
            Encoding::Polar => "polar",
            Encoding::Cartesian => "cartesian",
        };
        let (Errors { position, heading, speed, turn, intruder_turn }, delay) =
            (self.model.errors, self.model.pilot_delay);
        let speeds = |[lo, hi]: &[f64; 2]| {
            if lo == hi { lo.to_string() } else { format!("{lo} to {hi}") }
        };
        write!(
            f,
            "No flight of the {system} system that starts {start} beyond {sensing_range} ft {end} \
             in {which}.\n  \
             Collision: under {radius} ft at {when}, with tau at 0\n  \
             Motion:    turns of {weak_turn_deg} and {strong_turn_deg} deg/s, flown {delay} s \
             late, at steady speeds, tau_dot {tau_dots:?}\n  \
             Errors:    sensors {position} ft, {heading} deg and {speed} ft/s; the ownship's turn \
             {turn} deg/s; the intruder's {intruder_turn} deg/s\n  \
             Speeds:    v_own {} ft/s, v_int {} ft/s\n  \
             Cells:     {q_pos} ft, {q_vel} ft/s, {} degrees\n  \
             Networks:  {inputs}, for taus {taus:?}, of which {selection} serves\n  \
             Weights:   SHA-256 {}",
            speeds(v_own),
            speeds(v_int),
            360.0 / f64::from(*headings),
            self.weights_digest
        )
    }
}
