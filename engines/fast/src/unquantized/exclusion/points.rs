//! Running the network at points. An advisory that is seen needs no proof, and can only keep a
//! cell in a sweep, so nothing here has to be exact.

use backreach_networks::network::Network;
use backreach_networks::network::kernel::{Kernel, LANES};

use super::{ByAdvisory, Exclusion};
use crate::advisories::bits;
use crate::unquantized::polar::observation;

/// Fewer points than this are cheaper one at a time than in a mostly empty vector.
const FEWEST_LANES: usize = 4;

/// Both ends of theta, each far off with a fast ownship and near with a fast intruder.
const CORNERS: [[f64; 5]; 4] = [
    [1.0, 1.0, -1.0, 1.0, -1.0],
    [1.0, -1.0, 1.0, 1.0, -1.0],
    [-1.0, 1.0, -1.0, -1.0, 1.0],
    [-1.0, -1.0, 1.0, -1.0, 1.0],
];

impl Exclusion<'_> {
    /// Looks for each of `asked` in the middle of its cell, and then at a few corners.
    pub fn sample(&mut self, asked: ByAdvisory) {
        self.try_middles(asked);
        self.try_at(asked, CORNERS);
    }

    pub(super) fn try_middles(&mut self, asked: ByAdvisory) {
        self.try_at(asked, [[0.0; 5]]);
    }

    /// Runs the network at these places, from -1 to 1 on each axis, of each cell that has a
    /// question open.
    fn try_at<const N: usize>(&mut self, asked: ByAdvisory, places: [[f64; 5]; N]) {
        self.space.points.clear();
        for cell in bits((0..5).fold(0, |cells, each| cells | asked[each] & !self.seen[each])) {
            let (middle, reach) = (self.cells[cell].middle(), self.cells[cell].reach());
            let point =
                |place: [f64; 5]| (cell, std::array::from_fn(|k| middle[k] + place[k] * reach[k]));
            self.space.points.extend(places.map(point));
        }
        self.try_points();
    }

    /// Notes the advisory at each of the workspace's points.
    pub(super) fn try_points(&mut self) {
        let (kernel, Network { scaling, best, .. }) = (Kernel::active(), self.network);
        let dense = self.network.as_dense().expect("only a dense network can be bounded");
        let mut note =
            |cell: usize, scores: [f32; 5]| self.seen[best.pick(scores).index()] |= 1 << cell;
        for batch in self.space.points.chunks(LANES) {
            self.work.evaluations += batch.len() as u64;
            if batch.len() < FEWEST_LANES {
                for &(cell, point) in batch {
                    note(cell, kernel.run_one(dense, scaling.apply(&observation(point))));
                }
                continue;
            }
            let seen = std::array::from_fn(|lane| observation(batch[lane.min(batch.len() - 1)].1));
            let scores = kernel.run_lanes(dense, &scaling.apply_lanes(&seen));
            for (lane, &(cell, _)) in batch.iter().enumerate() {
                note(cell, scores.each_ref().map(|each| each.0[lane]));
            }
        }
    }
}
