//! Seeded damage to a file, for the property tests of the readers.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

const SPLICES: [&[u8]; 16] = [
    b",",
    b";",
    b"\n",
    b"\r",
    b"\"",
    b"-",
    b".",
    b"e",
    b"0",
    b"nan",
    b"1e999",
    b"99999999999999999999",
    b"\xff\xfe",
    b"\0",
    "−".as_bytes(),
    b"//",
];

/// `clean` after one to three cuts, deletions, repeats, splices or changed bytes.
pub(crate) fn damaged(clean: &[u8], rng: &mut ChaCha8Rng) -> Vec<u8> {
    let mut bytes = clean.to_vec();
    for _ in 0..rng.random_range(1..=3) {
        let start = rng.random_range(0..=bytes.len());
        let end = bytes.len().min(start + rng.random_range(0..40));
        let (replaced, with) = match rng.random_range(0..8) {
            0 => (start..bytes.len(), Vec::new()),
            1 => (start..end, Vec::new()),
            2 => (start..start, bytes[start..end].to_vec()),
            3 | 4 => (start..end.min(start + 1), vec![rng.random()]),
            _ => (start..start, SPLICES[rng.random_range(0..SPLICES.len())].to_vec()),
        };
        bytes.splice(replaced, with);
    }
    bytes
}
