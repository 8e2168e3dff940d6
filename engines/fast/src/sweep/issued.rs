//! The advisories that a state must remember: its own, and those that the pilot has yet to fly.

use backreach_model::Advisory;

const BITS: usize = 3;

/// The advisory issued in a state and in each of the `delay` seconds before, the latest in the
/// lowest bits. One that is not flown before the collision has no bearing on it, and stands here
/// as clear of conflict.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Issued(u32);

impl From<Advisory> for Issued {
    /// For a pilot without delay.
    #[inline]
    fn from(advisory: Advisory) -> Self {
        Self(advisory.index() as u32)
    }
}

impl Issued {
    /// Clear of conflict throughout.
    #[cfg(test)]
    pub const NONE: Self = Self(0);

    /// The same with `latest` as the latest advisory.
    #[inline]
    pub const fn with(self, latest: Advisory) -> Self {
        Self(self.0 >> BITS << BITS | latest.index() as u32)
    }

    /// All but the latest, for which clear of conflict stands.
    #[inline]
    pub const fn pending(self) -> Self {
        self.with(Advisory::Coc)
    }

    #[inline]
    pub const fn word(self) -> u32 {
        self.0
    }

    #[inline]
    pub const fn latest(self) -> Advisory {
        self.flown(0)
    }

    /// The one that is flown in the second that follows.
    #[inline]
    pub const fn flown(self, delay: usize) -> Advisory {
        Advisory::ALL[(self.0 >> (BITS * delay)) as usize % (1 << BITS)]
    }

    /// The same a second earlier, had the pilot flown `flown` in between.
    #[inline]
    pub const fn before(self, flown: Advisory, delay: usize) -> Self {
        Self(self.0 >> BITS | (flown.index() as u32) << (BITS * delay))
    }

    /// The same a second later, in a state that issues `advisory`.
    #[inline]
    pub const fn then(self, advisory: Advisory, delay: usize) -> Self {
        Self((self.0 % (1 << (BITS * delay))) << BITS | advisory.index() as u32)
    }
}
