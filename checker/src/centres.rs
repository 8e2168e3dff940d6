//! The advisories of the quantized system, whose networks see the centre of a cell.
//!
//! The system computes their inputs in `f64`, by operations that IEEE 754 fixes to the bit, and
//! by one `atan2`, which it does not. That one is enclosed here, and a cell gives the advisory of
//! every `f32` input that the enclosure allows. Nearly always there is one.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::grid::Pair;
use crate::interval::Interval;
use crate::region::Place;
use crate::sweep::{Advisories, Columns, START};
use crate::{Checker, angles};

/// How far from the truth the system's `atan2` may be: over 20 units in the last place of π.
const ATAN2_ERROR: Interval = Interval { lo: -1e-14, hi: 1e-14 };

/// A cell with more values of theta than this gives every advisory.
const MOST_THETAS: usize = 4096;

/// Cells along x that are remembered together, since they are asked about together.
const RUN: usize = 8;

/// By the first cell of a run, the answer of each cell for each advisory.
type Known = FxHashMap<Place, [Option<[u8; 5]>; RUN]>;

/// The first cell of the run that holds `place`, and how far along it that is.
fn run_of(place: Place) -> (Place, usize) {
    let ([x, y], along) = (place.cell(), place.cell()[0].rem_euclid(RUN as i32));
    (Place::new(place.heading(), [x - along, y], 0), along as usize)
}

pub struct Centres {
    checker: Arc<Checker>,
    pub pair: Pair,
    /// By column.
    known: Vec<Known>,
    most_known: usize,
}

impl Advisories for Centres {
    fn sources(&mut self, columns: &Columns, places: &[Place]) -> Vec<u8> {
        // A quantized claim has neither delay nor fractions of tau, so one column serves.
        let column = columns.start;
        let look_up = |known: &Known, place: &Place| {
            let (run, along) = run_of(*place);
            Some(known.get(&run)?[along]?[place.advisory()])
        };
        let found: Vec<_> =
            places.iter().map(|place| look_up(&self.known[column], place)).collect();
        let unknown = places.iter().zip(&found).filter(|(_, found)| found.is_none());
        let mut cells: Vec<_> = unknown.map(|(place, _)| place.issuing(0)).collect();
        if !cells.is_empty() {
            cells.sort_unstable();
            cells.dedup();
            if self.known.iter().map(FxHashMap::len).sum::<usize>() + cells.len() > self.most_known
            {
                self.known.fill_with(FxHashMap::default);
            }
            let answers = self.evaluate(column, &cells);
            for ((run, along), answers) in cells.into_iter().map(run_of).zip(answers) {
                self.known[column].entry(run).or_default()[along] = Some(answers);
            }
        }
        let answer = |(place, found): (_, Option<u8>)| {
            found.or_else(|| look_up(&self.known[column], place)).expect("it was just evaluated")
        };
        places.iter().zip(found).map(answer).collect()
    }
}

impl Centres {
    /// It remembers the answers for up to `most_known` runs of cells.
    pub fn new(checker: Arc<Checker>, pair: Pair, most_known: usize) -> Self {
        let known = vec![FxHashMap::default(); checker.claim.model.taus.len()];
        Self { checker, pair, known, most_known }
    }

    fn evaluate(&self, column: usize, places: &[Place]) -> Vec<[u8; 5]> {
        let Checker { claim, grid, networks, .. } = &*self.checker;
        let [v_own, v_int] = self.pair.speeds.map(|lo| lo + claim.cells.q_vel / 2.0);
        let q_theta = 360.0 / f64::from(claim.cells.headings);
        let wrap = |angle: f64| if angle.abs() <= PI { angle } else { angle - TAU.copysign(angle) };
        let (mut answers, mut sensed) = (vec![[0; 5]; places.len()], Vec::new());
        for (index, place) in places.iter().enumerate() {
            let [x, y] = place.cell().map(|index| (f64::from(index) + 0.5) * claim.cells.q_pos);
            let rho = (x * x + y * y).sqrt();
            if grid.is_start(place.cell()) {
                answers[index][0] = START;
            } else if rho > claim.model.sensing_range {
                answers[index][0] = 0b11111;
            } else {
                let heading = (f64::from(place.heading()) + 0.5) * q_theta * (PI / 180.0);
                let bearing = angles::atan2(y, x) + ATAN2_ERROR;
                let thetas = [bearing.lo, bearing.hi].map(|bearing| wrap(bearing - heading));
                sensed.push((index, [rho, thetas[0], wrap(-heading), v_own, v_int], thetas[1]));
            }
        }
        for (prev, network) in networks[5 * column..][..5].iter().enumerate() {
            let (mut inputs, mut owners) = (Vec::new(), Vec::new());
            let mut give = |index: usize, advisory: Option<usize>| match advisory {
                Some(advisory) => answers[index][advisory] |= 1 << prev,
                None => answers[index] = answers[index].map(|sources| sources | 1 << prev),
            };
            for &(index, seen, last_theta) in &sensed {
                let mut input = [0, 1, 2, 3, 4].map(|input| network.scaled(input, seen[input]));
                let (last, end) = (network.scaled(1, last_theta), inputs.len() + MOST_THETAS);
                while input[1] <= last && inputs.len() < end {
                    inputs.push(input);
                    owners.push(index);
                    input[1] = input[1].next_up();
                }
                // The ends are out of order if the wrap lies between them.
                if seen[1] > last_theta || inputs.len() == end {
                    give(index, None);
                    inputs.truncate(end - MOST_THETAS);
                    owners.truncate(end - MOST_THETAS);
                }
            }
            network.advise(&inputs).zip(owners).for_each(|(advisory, index)| give(index, advisory));
        }
        answers
    }
}
