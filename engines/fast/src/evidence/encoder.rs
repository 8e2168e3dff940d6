//! The records of `docs/certificates.md`, as bytes.

/// A frame is handed on once it has this many bytes.
const FRAME_BYTES: usize = 64 << 10;

/// The kinds of record.
#[derive(Clone, Copy)]
pub(crate) enum Tag {
    Proof = 1,
    Cut,
    Focus,
    Close,
    Sweep,
    Back,
    Forward,
    Search,
    Branch,
    Bound,
    Pinch,
    Leave,
}

/// Writes one proof, in frames of whole records.
pub struct Encoder<'a> {
    frame: Vec<u8>,
    sink: &'a mut dyn FnMut(&[u8]),
}

impl<'a> Encoder<'a> {
    /// Begins the proof of the ascending `ids`. Later records name them by their place there.
    pub fn new(ids: &[u64], sink: &'a mut dyn FnMut(&[u8])) -> Self {
        let (mut encoder, mut next) = (Self { frame: Vec::new(), sink }, 0);
        let runs = || ids.chunk_by(|a, b| a + 1 == *b);
        encoder.record(Tag::Proof).number(runs().count() as u64);
        for run in runs() {
            encoder.number(run[0] - next).number(run.len() as u64 - 1);
            next = run[0] + run.len() as u64;
        }
        encoder
    }

    /// Hands on the last frame.
    pub fn finish(self) {
        (self.sink)(&self.frame);
    }

    pub(crate) fn record(&mut self, tag: Tag) -> &mut Self {
        if self.frame.len() >= FRAME_BYTES {
            (self.sink)(&self.frame);
            self.frame.clear();
        }
        self.number(tag as u64)
    }

    pub(crate) fn number(&mut self, mut value: u64) -> &mut Self {
        while value >= 128 {
            self.frame.push(value as u8 | 128);
            value >>= 7;
        }
        self.frame.push(value as u8);
        self
    }

    pub(crate) fn signed(&mut self, value: i64) -> &mut Self {
        self.number((value << 1 ^ value >> 63) as u64)
    }

    pub(crate) fn real(&mut self, value: f64) -> &mut Self {
        self.frame.extend(value.to_le_bytes());
        self
    }
}
