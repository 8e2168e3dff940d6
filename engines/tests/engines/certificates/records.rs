//! Records as `docs/certificate-format.md` lays them out, read and written without the product's code.

use std::io::Read;
use std::path::Path;

use flate2::read::MultiGzDecoder;

pub const PROOF: u64 = 1;
pub const CUT: u64 = 2;
pub const CLOSE: u64 = 4;
pub const SWEEP: u64 = 5;
pub const BACK: u64 = 6;
pub const FORWARD: u64 = 7;
pub const SEARCH: u64 = 8;
pub const BRANCH: u64 = 9;
pub const BOUND: u64 = 10;
pub const PINCH: u64 = 11;
pub const LEAVE: u64 = 12;
pub const PICK: u64 = 13;
pub const CELLS: u64 = 14;
pub const EXCLUDE: u64 = 15;
pub const SPLIT: u64 = 17;
pub const NARROW: u64 = 18;

/// Its kind and then its fields. A real is kept as its bits.
pub type Record = Vec<u64>;

fn is_real(record: &[u64], field: usize) -> bool {
    (record[0] == CUT && field == 2)
        || (record[0] == CELLS && field == 1)
        || (record[0] == BOUND && field >= 4 && field.is_multiple_of(2))
}

fn length(record: &[u64]) -> usize {
    let field = |index: usize| record.get(index).map_or(0, |&count| count as usize);
    match record[0] {
        PROOF | PICK => 2 + 2 * field(1),
        EXCLUDE => 3 + 2 * field(2),
        BOUND => 3 + 2 * field(2),
        PINCH => 2 + 3 * field(1),
        kind => [0, 0, 3, 2, 1, 1, 2, 1, 2, 6, 0, 0, 1, 0, 2, 0, 6, 3, 1, 1][kind as usize],
    }
}

pub fn read(path: &Path) -> Vec<Record> {
    let (mut stream, mut bytes) = (Vec::new(), Vec::<u8>::new());
    MultiGzDecoder::new(&std::fs::read(path).unwrap()[..]).read_to_end(&mut stream).unwrap();
    let mut rest = &stream[..];
    while let Some((length, after)) = rest.split_first_chunk() {
        let (frame, after) = after.split_at(u32::from_le_bytes(*length) as usize);
        bytes.extend(frame);
        rest = after;
    }
    let (mut rest, mut records) = (&bytes[..], Vec::new());
    while !rest.is_empty() {
        let mut record = Vec::new();
        while record.is_empty() || record.len() < length(&record) {
            let real = !record.is_empty() && is_real(&record, record.len());
            let size = if real { 8 } else { 1 + rest.iter().position(|&byte| byte < 128).unwrap() };
            let (bits, digits) =
                (if real { 8 } else { 7 }, rest.split_off(..size).unwrap().iter().rev());
            record.push(
                digits.fold(0, |value, &byte| (value << bits) + u64::from(byte) % (1 << bits)),
            );
        }
        records.push(record);
    }
    records
}

pub fn bytes(records: &[Record]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for record in records {
        for (field, &(mut value)) in record.iter().enumerate() {
            if is_real(record, field) {
                bytes.extend(value.to_le_bytes());
                continue;
            }
            while value >= 128 {
                bytes.push(value as u8 | 128);
                value >>= 7;
            }
            bytes.push(value as u8);
        }
    }
    bytes
}
