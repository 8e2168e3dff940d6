//! What a whole campaign shows: its safety map and its proved region.
//!
//! Everything here is read from the stable views, through a [`Source`], so the
//! dashboard and a remote command line give the same answers.

mod campaign;
mod envelope;
mod source;
mod speed_map;
mod text_map;

use backreach_common::TauDot;

pub use campaign::{Campaign, CampaignRow};
pub use envelope::{Envelope, Region};
pub(crate) use source::{Facts, unreadable};
pub use source::{ResultsError, Source};
pub use speed_map::{SpeedMap, SpeedPair, Standing};

/// A vertical motion in words.
pub(crate) const fn motion(tau_dot: TauDot) -> &'static str {
    match tau_dot {
        TauDot::InPlane => "In plane (tau_dot 0)",
        TauDot::OutOfPlane => "Out of plane (tau_dot -1)",
    }
}

/// A speed without the noise of a product such as 3 × 0.1.
pub(crate) fn speed(ft_per_s: f64) -> f64 {
    (ft_per_s * 1e6).round() / 1e6
}

/// A range of speeds, or one fixed speed.
pub(crate) fn speeds(lo: f64, hi: f64) -> String {
    if lo == hi { speed(lo).to_string() } else { format!("{} to {}", speed(lo), speed(hi)) }
}
