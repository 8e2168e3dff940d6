//! The records of `docs/certificate-format.md`, as bytes.

use backreach_checker::{Session, View};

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
    Pick,
    Cells,
    Exclude,
    Slab,
    Split,
    Narrow,
    Restart,
}

/// Writes one proof, in frames of whole records.
pub struct Encoder<'a> {
    frame: Vec<u8>,
    sink: &'a mut dyn FnMut(&[u8]),
    session: Option<&'a mut Session>,
    /// The bytes of the frame that the session has read.
    read: usize,
}

impl<'a> Encoder<'a> {
    /// Begins the proof of the ascending `ids`. Later records name them by their place there.
    /// The `session` reads each record once, and `sink` gets each frame.
    pub fn new(
        ids: &[u64],
        session: Option<&'a mut Session>,
        sink: &'a mut dyn FnMut(&[u8]),
    ) -> Self {
        let mut encoder = Self { frame: Vec::new(), sink, session, read: 0 };
        encoder.record(Tag::Proof).runs(ids);
        encoder
    }

    /// Hands on the last frame.
    pub fn finish(mut self) {
        self.end_frame();
    }

    fn end_frame(&mut self) {
        self.view();
        (self.sink)(&self.frame);
        self.frame.clear();
        self.read = 0;
    }

    /// What the checker has made of the records so far, unless it has rejected or completed them.
    pub(crate) fn view(&mut self) -> Option<View<'_>> {
        let session = self.session.as_mut()?;
        session.read(&self.frame[std::mem::replace(&mut self.read, self.frame.len())..]);
        session.view()
    }

    pub(crate) fn record(&mut self, tag: Tag) -> &mut Self {
        if self.frame.len() >= FRAME_BYTES {
            self.end_frame();
        }
        self.number(tag as u64)
    }

    pub(crate) fn runs(&mut self, ascending: &[u64]) -> &mut Self {
        let (runs, mut next) = (|| ascending.chunk_by(|a, b| a + 1 == *b), 0);
        self.number(runs().count() as u64);
        for run in runs() {
            self.number(run[0] - next).number(run.len() as u64 - 1);
            next = run[0] + run.len() as u64;
        }
        self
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
