//! Running the network at points. An advisory that is seen needs no proof, and can only keep a
//! cell in a sweep, so nothing here has to be exact.

use backreach_networks::network::Network;
use backreach_networks::network::kernel::{Kernel, LANES, Lanes};

use super::Exclusion;

/// Both ends of theta, each far off with a fast ownship and near with a fast intruder.
const CORNERS: [[f64; 5]; 4] = [
    [1.0, 1.0, 0.0, 1.0, 0.0],
    [1.0, 0.0, 1.0, 1.0, 0.0],
    [0.0, 1.0, 0.0, 0.0, 1.0],
    [0.0, 0.0, 1.0, 0.0, 1.0],
];

impl Exclusion<'_> {
    /// Looks for each open advisory in the middle of its cell, and then at a few corners.
    pub fn sample(&mut self) {
        self.try_middles();
        CORNERS.into_iter().for_each(|corner| self.try_at(corner));
    }

    pub(super) fn try_middles(&mut self) {
        self.try_at([0.5; 5]);
    }

    /// Runs the network at this place, from 0 to 1 on each axis, of each cell that has a question
    /// open.
    fn try_at(&mut self, place: [f64; 5]) {
        #[cfg(test)]
        if crate::planted::tries_no_points() {
            return;
        }
        let (kernel, Network { scaling, best, .. }) = (Kernel::active(), self.network);
        let dense = self.network.as_dense().expect("only a dense network can be bounded");
        let per_range = scaling.range.map(f64::recip);
        let asked: Vec<_> =
            (0..self.cells.len()).filter(|&cell| self.questions[cell].open != 0).collect();
        let inputs_of = |batch: &[usize]| {
            let mut inputs = [Lanes::default(); 5];
            for lane in 0..LANES {
                let cell = &self.cells[batch[lane.min(batch.len() - 1)]];
                for (k, raw) in cell.inputs_at(place).into_iter().enumerate() {
                    inputs[k].0[lane] = ((raw - scaling.mean[k]) * per_range[k]) as f32;
                }
            }
            inputs
        };
        let inputs: Vec<_> = asked.chunks(LANES).map(inputs_of).collect();
        for (batch, scores) in asked.chunks(LANES).zip(kernel.run_many(dense, &inputs)) {
            for (lane, &cell) in batch.iter().enumerate() {
                self.questions[cell].see(best.pick(scores.each_ref().map(|each| each.0[lane])));
            }
        }
        self.work.evaluations += asked.len() as u64;
    }
}
