//! A simulated pool of threads. As in the real one, an idle thread helps a task that has begun
//! before it begins another. Threads never slow each other, which real ones do.

use backreach_worker::engines::tasks::{Step, Task};

/// A task, or a part of one, that has begun.
struct Strand<'a> {
    steps: &'a [Step],
    /// The strand that waits for it.
    parent: Option<usize>,
    /// The parts that it waits for.
    awaited: usize,
}

/// What a pool does next.
pub enum Move {
    /// A thread is on this strand for so many seconds, after which it must be resumed.
    Runs(usize, f64),
    /// The task that [`Pool::begin`] gave this number is done.
    Done(usize),
}

pub struct Pool<'a> {
    pub idle: usize,
    strands: Vec<Strand<'a>>,
    free: Vec<usize>,
    ready: Vec<usize>,
}

impl<'a> Pool<'a> {
    pub const fn new(threads: usize) -> Self {
        Self { idle: threads, strands: Vec::new(), free: Vec::new(), ready: Vec::new() }
    }

    /// Begins a task of these parts, which do not depend on each other, and gives its number.
    pub fn begin(&mut self, parts: impl DoubleEndedIterator<Item = &'a Task>) -> usize {
        let whole = self.add(&[], None);
        self.share(whole, parts);
        whole
    }

    /// Frees the thread of a strand whose step is over.
    pub fn resume(&mut self, strand: usize) {
        self.idle += 1;
        self.ready.push(strand);
    }

    /// `None` once every thread is busy, or nothing that has begun can go on.
    pub fn next(&mut self) -> Option<Move> {
        while self.idle > 0 {
            let number = self.ready.pop()?;
            let Strand { steps, parent, .. } = self.strands[number];
            self.strands[number].steps = steps.get(1..).unwrap_or_default();
            match (steps.first(), parent) {
                (Some(Step::Alone(seconds)), _) => {
                    self.idle -= 1;
                    return Some(Move::Runs(number, *seconds));
                }
                (Some(Step::Shared(parts)), _) => self.share(number, parts.iter()),
                (None, Some(parent)) => {
                    self.free.push(number);
                    self.strands[parent].awaited -= 1;
                    self.ready.extend((self.strands[parent].awaited == 0).then_some(parent));
                }
                (None, None) => {
                    self.free.push(number);
                    return Some(Move::Done(number));
                }
            }
        }
        None
    }

    fn share(&mut self, parent: usize, parts: impl DoubleEndedIterator<Item = &'a Task>) {
        for Task(steps) in parts.rev() {
            let part = self.add(steps, Some(parent));
            self.ready.push(part);
            self.strands[parent].awaited += 1;
        }
        self.ready.extend((self.strands[parent].awaited == 0).then_some(parent));
    }

    fn add(&mut self, steps: &'a [Step], parent: Option<usize>) -> usize {
        let strand = Strand { steps, parent, awaited: 0 };
        let Some(number) = self.free.pop() else {
            self.strands.push(strand);
            return self.strands.len() - 1;
        };
        self.strands[number] = strand;
        number
    }
}
