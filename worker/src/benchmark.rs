//! Fixed samples of each kind of work that the engines do, for measuring them.

use std::hint::black_box;
use std::sync::Arc;

use backreach_common::network::bound::{Bounded, Bounds, InputSet, Suspicion};
use backreach_common::network::dense::Dense;
use backreach_common::network::kernel::{Kernel, LANES, Lanes};
use backreach_common::plant::Observation;
use backreach_common::quanta::Cell;
use backreach_common::spec::Preset;
use backreach_common::{Budget, Grid, Partition, PartitionId, Policy, Spec};
use backreach_engines::literal;

use crate::released::logged;
use crate::{AdvisoryCache, Options, Prover, Stopped, Work};

/// Samples from one speed pair of `fast-ownship`.
pub struct Samples {
    policy: Arc<Policy>,
    prover: Prover,
    grid: Grid,
    options: Options,
    /// Tiles of cells, scaled for the first network.
    batches: Vec<[Lanes; 5]>,
    /// Each of those tiles at four headings in a row.
    groups: Vec<[Lanes; 5]>,
    bounded: Vec<Bounded>,
    /// About 250 ft, 1.5 degrees and 25 ft/s wide.
    sets: Vec<InputSet>,
}

/// In plane, with `v_own` from 1100 and `v_int` from 600 ft/s.
const PAIR: u64 = 60;

/// Coprime to the counts of positions, advisories and headings, so a sample has some of each.
const STRIDE: u64 = 97;

impl Samples {
    /// Prepares the samples for `policy`.
    pub fn new(policy: Arc<Policy>) -> Self {
        let grid = Grid::new(Spec { taus: policy.taus().clone(), ..Preset::FastOwnship.spec() })
            .expect("a preset is valid");
        let prover = Prover::new(
            policy.clone(),
            Arc::new(AdvisoryCache::new(AdvisoryCache::DEFAULT_MIB << 20)),
        );
        let options =
            Options { budget: Budget { sets: 2_000, ..Budget::default() }, ..Options::default() };
        let bounded = policy.column(0).iter().filter_map(Bounded::new).collect();
        let (batches, groups, sets) = Default::default();
        let mut samples = Self { policy, prover, grid, options, batches, groups, bounded, sets };
        let tile = |(index, partition): (i32, Partition)| {
            let corner = Cell { x: index % 13 * 4 - 24, y: index % 11 * 4 - 20 };
            let cell =
                |lane: usize| Cell { x: corner.x + lane as i32 % 4, y: corner.y + lane as i32 / 4 };
            let seen = std::array::from_fn(|lane| {
                samples
                    .grid
                    .model()
                    .observe(&partition.speed_cells().cell_centre(cell(lane), partition.heading))
            });
            samples.policy.column(0)[0].scaling.apply_lanes(&seen)
        };
        let turned = |(index, it): (i32, Partition)| {
            (0..4).map(move |turn| (index, Partition { heading: it.heading / 4 * 4 + turn, ..it }))
        };
        let groups = (0..).zip(samples.partitions()).flat_map(turned).map(tile).collect();
        samples.batches = (0..).zip(samples.partitions()).map(tile).collect();
        samples.groups = groups;
        let set = |(index, partition): (i32, Partition)| {
            let state = partition.speed_cells().cell_centre(
                Cell { x: index % 13 * 6 - 40, y: index % 11 * 4 + 2 },
                partition.heading,
            );
            let Observation { rho, theta, psi, v_own, v_int } =
                samples.grid.model().observe(&state);
            let mut generators = [[0.0; 5]; 5];
            for (input, reach) in [125.0, 125.0 / rho, 0.013, 12.5, 12.5].into_iter().enumerate() {
                generators[input][input] = reach;
            }
            InputSet { centre: [rho, theta, psi, v_own, v_int], generators }
        };
        let sets = (0..).zip(samples.partitions()).map(set).collect();
        samples.sets = sets;
        samples
    }

    fn partitions(&self) -> impl Iterator<Item = Partition> {
        let per_pair = self.grid.partitions_per_pair();
        (0..per_pair / STRIDE).filter_map(move |index| {
            self.grid.partition(PartitionId(PAIR * per_pair + index * STRIDE))
        })
    }

    /// The dense networks of the first tau. Those that only tract can run are left out.
    fn networks(&self) -> impl Iterator<Item = &Dense> {
        self.policy.column(0).iter().filter_map(|network| network.as_dense())
    }

    /// Runs tiles of cells through `kernel`, sixteen at a time.
    pub fn evaluate_tiles(&self, kernel: Kernel) -> Work {
        let run = |network| {
            self.batches.iter().map(move |batch| black_box(kernel.run_lanes(network, batch)))
        };
        Work {
            evaluations: (self.networks().flat_map(run).fold(0, |count, _| count + LANES)) as u64,
            ..Work::default()
        }
    }

    /// Runs neighbouring tiles through `kernel` together, as a sweep does.
    pub fn evaluate_groups(&self, kernel: Kernel) -> Work {
        let run = |network| black_box(kernel.run_many(network, &self.groups)).len() * LANES;
        Work { evaluations: self.networks().map(run).sum::<usize>() as u64, ..Work::default() }
    }

    /// Runs cells through `kernel` one at a time, as a single flight does.
    pub fn evaluate_singly(&self, kernel: Kernel) -> Work {
        let run = |network| {
            self.batches
                .iter()
                .map(move |batch| black_box(kernel.run_one(network, batch.map(|input| input.0[0]))))
        };
        Work {
            evaluations: self.networks().flat_map(run).fold(0, |count, _| count + 1),
            ..Work::default()
        }
    }

    /// Bounds each network over sets of a cell's size through `kernel`, splitting each until it is
    /// known which advisories it gives.
    pub fn bound(&self, kernel: Kernel) -> Work {
        let (mut bounds, mut work) = (Bounds::default(), Work::default());
        for (network, set) in
            self.bounded.iter().flat_map(|each| self.sets.iter().map(move |set| (each, set)))
        {
            work.sets += 1;
            if bounds.enclose(&kernel, network, set, 400) {
                (0..5).for_each(|advisory| bounds.doubt([[-1.0; 5], [1.0; 5]], advisory, advisory));
                work.sets +=
                    bounds.settle(&kernel, &mut [Suspicion { credit: 24.0, seen: false }; 5]);
            }
        }
        work
    }

    /// Checks one sector. After the first call its advisories are cached, which leaves the sweep.
    pub fn sweep(&self) -> Result<Work, Stopped> {
        let sector = self.grid.sector_of(PartitionId(PAIR * self.grid.partitions_per_pair()));
        Ok(self.prover.check_range(&self.grid, sector, &self.options).map_err(logged)?.work)
    }

    /// Searches the sample with exact sets alone. After the first call its advisories are cached.
    pub fn search(&self) -> Result<Work, Stopped> {
        self.partitions()
            .map(|partition| {
                Ok(self.prover.check_unswept(&partition, &self.options).map_err(logged)?.1)
            })
            .sum()
    }

    /// Begins some of the same searches with the literal engine.
    pub fn search_literally(&self) -> Result<Work, Stopped> {
        let budget = Budget { sets: 20, ..self.options.budget };
        let check = |partition| {
            Ok(literal::check_state(&self.policy, &partition, budget, &self.options.stop)
                .map_err(logged)?
                .1)
        };
        self.partitions().step_by(11).map(check).sum()
    }
}
