//! The engine's one hash function. It also orders the paths tried for a witness, so changing it changes witnesses.

use std::hash::Hasher;

/// Spreads the bits of two words over one.
#[inline]
pub(crate) fn mix([high, low]: [u64; 2]) -> u64 {
    let wide = u128::from(low ^ high.wrapping_mul(0xd6e8_feb8_6659_fd93)) * 0x9e37_79b9_7f4a_7c15;
    (wide >> 64) as u64 ^ wide as u64
}

/// The hasher of tables whose keys are one word.
#[derive(Default)]
pub(crate) struct WordHasher(u64);

impl Hasher for WordHasher {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    #[inline]
    fn write_u64(&mut self, word: u64) {
        self.0 = mix([self.0, word]);
    }

    #[inline]
    fn finish(&self) -> u64 {
        self.0
    }
}
