//! The engine's one hash function. It also orders the paths tried for a witness, so changing it changes witnesses.

/// Spreads the bits of two words over one.
#[inline]
pub(crate) fn mix([high, low]: [u64; 2]) -> u64 {
    let wide = u128::from(low ^ high.wrapping_mul(0xd6e8_feb8_6659_fd93)) * 0x9e37_79b9_7f4a_7c15;
    (wide >> 64) as u64 ^ wide as u64
}
