//! Where a stored campaign stands.

use super::v1::CampaignStatus;

/// The `state` of the `campaigns` view.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CampaignState {
    /// Workers get its work.
    Running,
    /// They do not, until it is resumed.
    Paused,
    /// It found the one real counterexample that was asked for.
    Stopped,
    /// It was ended for good.
    Cancelled,
    /// Every partition has a verdict, and every refinement is done.
    Finished,
}

impl CampaignState {
    /// Every state.
    pub const ALL: [Self; 5] =
        [Self::Running, Self::Paused, Self::Stopped, Self::Cancelled, Self::Finished];

    /// The word used in tables, views and messages.
    pub const fn name(self) -> &'static str {
        ["running", "paused", "stopped", "cancelled", "finished"][self as usize]
    }

    /// The state with this [`CampaignState::name`].
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|state| state.name() == name)
    }
}

impl CampaignStatus {
    /// Whether the campaign is in `state`. A state that only a later release knows is none of ours.
    pub fn is(&self, state: CampaignState) -> bool {
        self.state == state.name()
    }
}
