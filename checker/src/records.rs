//! Reading the fields of records. Each is read with its limit, so none can be out of range.

use crate::{Fault, Result, require};

/// The kinds of record, which are numbered from 1.
#[derive(Clone, Copy, Debug, PartialEq)]
#[rustfmt::skip]
pub enum Tag {
    Proof, Cut, Focus, Close, Sweep, Back, Forward, Search, Branch, Bound, Pinch, Leave,
    Pick, Cells, Exclude, Slab, Split, Narrow, Restart,
}

impl Tag {
    pub fn out_of_place(self) -> Fault {
        Fault::Unreadable(format!("a {self:?} record is out of place"))
    }
}

/// What is left of a frame.
pub struct Fields<'a>(pub &'a [u8]);

impl Fields<'_> {
    fn bytes<const N: usize>(&mut self) -> Result<[u8; N]> {
        let cut_short = || Fault::Unreadable("a record is cut short".into());
        let (bytes, rest) = self.0.split_first_chunk().ok_or_else(cut_short)?;
        self.0 = rest;
        Ok(*bytes)
    }

    pub fn tag(&mut self) -> Result<Tag> {
        use Tag::*;
        #[rustfmt::skip]
        let all = [
            Proof, Cut, Focus, Close, Sweep, Back, Forward, Search, Branch, Bound, Pinch, Leave,
            Pick, Cells, Exclude, Slab, Split, Narrow, Restart,
        ];
        let known = all.get(self.index(128)?.wrapping_sub(1));
        known.copied().ok_or_else(|| Fault::Unreadable("a record is of no known kind".into()))
    }

    /// A number below `end`, in LEB128.
    pub fn number(&mut self, end: u64) -> Result<u64> {
        let mut value = 0;
        for shift in (0..63).step_by(7) {
            let [byte] = self.bytes()?;
            value |= u64::from(byte & 127) << shift;
            if byte < 128 && value < end {
                return Ok(value);
            } else if byte < 128 {
                break;
            }
        }
        Err(Fault::Unreadable("a number in a record is out of range".into()))
    }

    pub fn index(&mut self, end: usize) -> Result<usize> {
        self.number(end as u64).map(|index| index as usize)
    }

    /// A number from `-end` to below `end`, in zigzag order: 0, -1, 1, -2 and so on.
    pub fn signed(&mut self, end: i32) -> Result<i32> {
        let code = self.number(2 * end as u64)? as i32;
        Ok(if code % 2 == 0 { code / 2 } else { -1 - code / 2 })
    }

    pub fn real(&mut self) -> Result<f64> {
        let value = f64::from_le_bytes(self.bytes()?);
        require(value.abs() <= 1e30, "a real number in a record is out of range").map(|()| value)
    }

    /// At most `most` ascending numbers below `end`, as runs.
    pub fn runs(&mut self, end: u64, most: u64) -> Result<Vec<u64>> {
        let (mut numbers, mut next) = (Vec::new(), 0);
        for _ in 0..self.number(most + 1)? {
            let first = next + self.number(end - next)?;
            next = first + 1 + self.number((end - first).min(most - numbers.len() as u64))?;
            numbers.extend(first..next);
        }
        Ok(numbers)
    }

    /// A count of at most `most`, and then that many items.
    pub fn list<T>(
        &mut self,
        most: usize,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        (0..self.index(most + 1)?).map(|_| item(self)).collect()
    }
}
