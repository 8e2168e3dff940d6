//! The part of a model that comes with its networks: what they were trained to see and to order.

use serde::{Deserialize, Serialize};

use crate::model::ModelError;
use crate::plant::{Observation, SENSING_RANGE_FT};
use crate::tau::TauSelection;
use crate::turns::TurnRates;
use crate::{Advisory, Model, TauList};

/// How a state becomes the networks' inputs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Encoding {
    /// Distance, bearing, relative heading and both speeds.
    #[default]
    Polar,
    /// The intruder's x (ahead), y (to the left) and heading, from the ownship.
    Cartesian,
}

/// What a manifest says of a policy besides its files. Each field has the name of its SQL column.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Family {
    /// The networks' inputs.
    pub encoding: Encoding,
    /// The rate of `wl` and `wr`, in deg/s.
    pub weak_turn: f64,
    /// The rate of `sl` and `sr`, in deg/s.
    pub strong_turn: f64,
    /// How a tau chooses its column.
    pub tau_selection: TauSelection,
    /// In feet.
    pub sensing_range: f64,
}

impl Encoding {
    /// Every encoding.
    pub const ALL: [Self; 2] = [Self::Polar, Self::Cartesian];

    /// The word used in every file and view.
    pub const fn name(self) -> &'static str {
        ["polar", "cartesian"][self as usize]
    }

    /// The names of the inputs, in order.
    pub const fn inputs(self) -> &'static [&'static str] {
        match self {
            Self::Polar => &["rho", "theta", "psi", "v_own", "v_int"],
            Self::Cartesian => &["x", "y", "psi"],
        }
    }

    /// The inputs for `seen` before scaling, with zeros after the last.
    #[inline]
    pub fn encode(self, seen: &Observation) -> [f64; 5] {
        match self {
            Self::Polar => [seen.rho, seen.theta, seen.psi, seen.v_own, seen.v_int],
            Self::Cartesian => {
                let (sin, cos) = libm::sincos(seen.theta);
                [seen.rho * cos, seen.rho * sin, seen.psi, 0.0, 0.0]
            }
        }
    }
}

impl Family {
    /// ACAS Xu as Bak and Tran model it.
    pub const ACAS_XU: Self = Self {
        encoding: Encoding::Polar,
        weak_turn: TurnRates::ACAS_XU.deg(Advisory::Wl),
        strong_turn: TurnRates::ACAS_XU.deg(Advisory::Sl),
        tau_selection: TauSelection::Nearest,
        sensing_range: SENSING_RANGE_FT,
    };

    /// Julian and Kochenderfer's HorizontalCAS. Its inputs end at the sensing range.
    pub const HORIZONTAL_CAS: Self = Self {
        encoding: Encoding::Cartesian,
        weak_turn: 1.5,
        strong_turn: 3.5,
        tau_selection: TauSelection::LargestNotAbove,
        sensing_range: 56_000.0,
    };

    /// The family of `model`.
    pub const fn of(model: &Model) -> Self {
        Self {
            encoding: model.encoding(),
            weak_turn: model.turns().deg(Advisory::Wl),
            strong_turn: model.turns().deg(Advisory::Sl),
            tau_selection: model.tau_selection(),
            sensing_range: model.sensing_range_ft(),
        }
    }

    /// Its model with a column of networks for each of `taus`, and every setting at its default.
    pub fn model(self, taus: TauList) -> Result<Model, ModelError> {
        Model::default()
            .with_encoding(self.encoding)
            .with_turns(TurnRates::new(self.weak_turn, self.strong_turn)?)
            .with_taus(taus, self.tau_selection)
            .with_sensing_range(self.sensing_range)
    }
}

impl Default for Family {
    fn default() -> Self {
        Self::ACAS_XU
    }
}
