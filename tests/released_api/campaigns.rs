//! Specs, their partitions and their verdicts.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::{AddAssign, Range};
use std::str::FromStr;

use backreach_common::advisory::Advisory;
use backreach_common::counterexample::Counterexample;
use backreach_common::effort::{Budget, EngineKind, RefineLimits};
use backreach_common::grid::{Grid, KeyError, PartitionId};
use backreach_common::lineage::{Descendant, Fate, Lineage};
use backreach_common::partition::{Key, Partition, Side};
use backreach_common::plant::State;
use backreach_common::quanta::{Cell, Quanta, QuantaError};
use backreach_common::spec::{Preset, Spec, SpecError, SpeedRange, TauDots};
use backreach_common::tau::{TauDot, TauError, TauList};
use backreach_common::verdict::{Limit, Outcome, Sliver, Tally, UnknownVerdict, Verdict};
use backreach_common::{lineage, verdict};
use serde::Serialize;
use serde::de::DeserializeOwned;

literals! {
    Cell { x: i32, y: i32 }
    SpeedRange { lo: f64, hi: f64 }
    Spec { quanta: Quanta, v_own: SpeedRange, v_int: SpeedRange, tau_dot: TauDots, taus: TauList }
    KeyError { column: &'static str, value: f64, expected: String }
    Partition {
        quanta: Quanta, tau_dot: TauDot, v_own_lo: f64, v_int_lo: f64, heading: u32,
        advisory: Advisory, position: Cell,
    }
    Key {
        tau_dot: TauDot, v_own_lo: f64, v_int_lo: f64, advisory: Advisory, x_lo: f64, y_lo: f64,
        heading_lo: f64,
    }
    Side { normal: [f64; 2], limit: f64 }
    Budget { sets: u64, depth: u32 }
    RefineLimits { depth: u32, partitions: u32 }
    Tally { safe: u64, r#unsafe: u64, boundary: u64, inconclusive: u64, real_counterexamples: u64 }
    Descendant { parent: Option<usize>, level: u32, partition: Partition, verdict: Option<Verdict> }
    Lineage { descendants: Vec<Descendant>, real: Option<(usize, Counterexample)> }
}

variants! {
    QuantaError { Position(f64), Speed(f64), Heading(f64) }
    TauDot { InPlane, OutOfPlane }
    TauError { Rate(i32), List(Vec<u32>) }
    TauDots { InPlane, OutOfPlane, Both }
    Preset { Full, FastOwnship, FixedSpeed }
    SpecError {
        NotANumber { name: &'static str, range: SpeedRange },
        Reversed { name: &'static str, range: SpeedRange },
        OutsideOperatingRange { name: &'static str, range: SpeedRange, allowed: SpeedRange },
        NotFixed { name: &'static str, range: SpeedRange },
        Empty { name: &'static str, range: SpeedRange },
        Indivisible { name: &'static str, range: SpeedRange, q_vel: f64 }, TooFine(f64),
        TooLarge(u128),
    }
    EngineKind { Fast, Literal }
    Verdict { Safe, Boundary, Inconclusive, Unsafe }
    Outcome { Safe, Boundary(Sliver), Inconclusive(Limit), Unsafe(Box<Counterexample>) }
    Sliver { ReachesInitial, Unfinished }
    Limit { Sets, Depth, Numerical, Crashes }
    Fate { RealCollision, SafeAtFinerQuanta, Open }
}

values! {
    Quanta::MIN_Q_POS => f64;
    Quanta::MAX_Q_POS => f64;
    Quanta::MIN_Q_VEL => f64;
    Quanta::MAX_HEADINGS_PER_WEAK_TURN => u32;
    TauList::MAX_LEN => usize;
    TauList::MAX_SECONDS => u32;
    Preset::ALL => [Preset; 3];
    PartitionId => fn(u64) -> PartitionId;
    Grid::MAX_PARTITIONS => u64;
    Key::COLUMNS => [&str; 7];
    Budget::MAX_DEPTH => u32;
    Budget::FIRST_PASS_SETS => u64;
    Budget::DEMO_SETS => u64;
    RefineLimits::MAX_DEPTH => u32;
    RefineLimits::MAX_PARTITIONS => u32;
    UnknownVerdict => fn(String) -> UnknownVerdict;
    verdict::MARGIN => f64;
    backreach_common::SEMANTICS_VERSION => u32;
    Verdict::ALL => [Verdict; 4];
}

functions! {
    fn Quanta::new(q_pos: f64, q_vel: f64, q_theta_deg: f64) -> Result<Quanta, QuantaError>;
    const fn Quanta::q_pos(it: &Quanta) -> f64;
    const fn Quanta::q_vel(it: &Quanta) -> f64;
    fn Quanta::q_theta_deg(it: &Quanta) -> f64;
    const fn Quanta::headings(it: &Quanta) -> u32;
    const fn Quanta::headings_per_weak_turn(it: &Quanta) -> u32;
    fn Quanta::heading_lo_deg(it: &Quanta, heading: u32) -> f64;
    fn Quanta::heading_centre(it: &Quanta, heading: u32) -> f64;
    fn Quanta::heading_cell(it: &Quanta, heading: f64) -> u32;
    fn Quanta::heading_after(it: &Quanta, heading: u32, advisory: Advisory) -> u32;
    fn Quanta::heading_before(it: &Quanta, heading: u32, advisory: Advisory) -> u32;
    fn Quanta::cell_of(it: &Quanta, x: f64, y: f64) -> Cell;
    fn Quanta::position_centre(it: &Quanta, index: i32) -> f64;
    fn Quanta::rho_min(it: &Quanta, cell: Cell) -> f64;
    fn Quanta::is_initial(it: &Quanta, cell: Cell) -> bool;
    fn Quanta::meets_collision_disc(it: &Quanta, cell: Cell) -> bool;
    const fn TauDot::tau_before_collision(it: TauDot, seconds: u32) -> u32;
    fn TauList::seconds(it: &TauList) -> &[u32];
    fn TauList::index(it: &TauList, tau: u32) -> usize;
    const fn TauDots::list(it: TauDots) -> &'static [TauDot];
    const fn Preset::name(it: Preset) -> &'static str;
    fn Preset::spec(it: Preset) -> Spec;
    fn Grid::new(spec: Spec) -> Result<Grid, SpecError>;
    const fn Grid::spec(it: &Grid) -> &Spec;
    fn Grid::v_own_cells(it: &Grid) -> &[f64];
    fn Grid::v_int_cells(it: &Grid) -> &[f64];
    fn Grid::positions(it: &Grid) -> &[Cell];
    fn Grid::speed_pairs(it: &Grid) -> u64;
    fn Grid::partitions_per_pair(it: &Grid) -> u64;
    fn Grid::partitions_per_sector(it: &Grid) -> u64;
    fn Grid::sector_of(it: &Grid, id: PartitionId) -> Range<PartitionId>;
    fn Grid::count(it: &Grid) -> u64;
    fn Grid::ids(it: &Grid) -> Range<PartitionId>;
    fn Grid::partition(it: &Grid, id: PartitionId) -> Option<Partition>;
    fn Grid::id_of(it: &Grid, key: &Key) -> Result<PartitionId, KeyError>;
    fn Partition::key(it: &Partition) -> Key;
    fn Partition::speed_advantage(it: &Partition) -> f64;
    fn Partition::cell_centre(it: &Partition, cell: Cell, heading: u32) -> State;
    fn Partition::velocity_pentagon(it: &Partition) -> [Side; 5];
    fn Key::fields(it: &Key) -> [String; 7];
    const fn Verdict::name(it: Verdict) -> &'static str;
    const fn Outcome::verdict(it: &Outcome) -> Verdict;
    fn Outcome::counterexample(it: &Outcome) -> Option<&Counterexample>;
    const fn Outcome::reason(it: &Outcome) -> Option<&'static str>;
    const fn Sliver::reason(it: Sliver) -> &'static str;
    const fn Limit::reason(it: Limit) -> &'static str;
    const fn Limit::is_budget(it: Limit) -> bool;
    fn Tally::record(it: &mut Tally, outcome: &Outcome);
    const fn Tally::done(it: &Tally) -> u64;
    const fn Tally::verdict(it: &Tally, partitions: u64) -> Verdict;
    fn Lineage::fate(it: &Lineage) -> Fate;
    fn lineage::children(parent: &Partition, level: u32) -> Vec<Partition>;
}

traits! {
    Quanta: [Copy, Debug, PartialEq, Serialize, DeserializeOwned];
    QuantaError: [PartialEq, std::error::Error];
    Cell: [Copy, Debug, Ord, Hash, Serialize, DeserializeOwned];
    TauDot: [Copy, Debug, Ord, Hash, Serialize, DeserializeOwned, TryFrom<i32>];
    TauError: [Eq, std::error::Error];
    TauList: [Clone, Debug, Eq, Hash, Serialize, DeserializeOwned, Default, TryFrom<Vec<u32>>];
    i32: [From<TauDot>];
    Vec<u32>: [From<TauList>];
    SpeedRange: [Copy, Debug, PartialEq, Serialize, DeserializeOwned, Display];
    TauDots: [Copy, Debug, Eq, Serialize, DeserializeOwned];
    Spec: [Clone, Debug, PartialEq, Serialize, DeserializeOwned];
    Preset: [Copy, Debug, Default, Eq];
    SpecError: [PartialEq, std::error::Error];
    PartitionId: [Copy, Debug, Ord, Hash, Serialize, DeserializeOwned];
    Grid: [Clone, Debug];
    KeyError: [PartialEq, std::error::Error];
    Partition: [Copy, Debug, PartialEq, Serialize, DeserializeOwned];
    Key: [Copy, Debug, PartialEq, Serialize, DeserializeOwned, Display];
    Side: [Copy, Debug, PartialEq];
    EngineKind: [Copy, Debug, Default, Eq, Serialize, DeserializeOwned];
    Budget: [Copy, Debug, Eq, Serialize, DeserializeOwned, Default];
    RefineLimits: [Copy, Debug, Eq, Serialize, DeserializeOwned, Default];
    Verdict: [Copy, Debug, Ord, Hash, Serialize, DeserializeOwned, Display, FromStr];
    Outcome: [Clone, Debug, PartialEq];
    Sliver: [Copy, Debug, Eq, Hash];
    Limit: [Copy, Debug, Eq, Hash];
    UnknownVerdict: [Eq, std::error::Error];
    Tally: [Copy, Debug, Default, Eq, Serialize, DeserializeOwned, AddAssign];
    Descendant: [Clone, Debug, PartialEq];
    Lineage: [Clone, Debug, Default, PartialEq];
    Fate: [Copy, Debug, Eq];
}

aliases! {
    backreach_common::Budget = Budget;
    backreach_common::EngineKind = EngineKind;
    backreach_common::Grid = Grid;
    backreach_common::Key = Key;
    backreach_common::Outcome = Outcome;
    backreach_common::Partition = Partition;
    backreach_common::PartitionId = PartitionId;
    backreach_common::Quanta = Quanta;
    backreach_common::RefineLimits = RefineLimits;
    backreach_common::Spec = Spec;
    backreach_common::Tally = Tally;
    backreach_common::TauDot = TauDot;
    backreach_common::TauList = TauList;
    backreach_common::Verdict = Verdict;
}
