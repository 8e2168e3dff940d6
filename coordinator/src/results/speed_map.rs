//! The standing of every pair of speed cells in a campaign.

use backreach_common::{Grid, Outcome, PartitionId, Tally, TauDot};
use serde::{Deserialize, Serialize};

use super::{Campaign, Facts, ResultsError, Source, speeds};
use crate::Wording;

/// The worst that is known of a speed pair: the `status` of the `speed_map` view.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Standing {
    /// Every partition is safe.
    Proved,
    /// Only paths along cell edges were not ruled out.
    Boundary,
    /// A search reached a limit.
    Inconclusive,
    /// Some partitions have no verdict, and none is unsafe so far.
    Pending,
    /// The quantized system reaches a collision cell.
    Unsafe,
    /// The unquantized system collides too.
    RealCollision,
}

impl Standing {
    /// Every standing, in the order of a legend.
    pub const ALL: [Self; 6] = [
        Self::Proved,
        Self::Boundary,
        Self::Inconclusive,
        Self::Unsafe,
        Self::RealCollision,
        Self::Pending,
    ];

    /// The word in SQL.
    pub const fn name(self) -> &'static str {
        ["proved", "boundary", "inconclusive", "pending", "unsafe", "real_collision"][self as usize]
    }

    /// The words for people.
    pub const fn label(self) -> &'static str {
        if matches!(self, Self::RealCollision) { "real collision" } else { self.name() }
    }
}

/// A row of the `speed_map` view.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[allow(missing_docs, reason = "the view's comments describe each field")]
pub struct SpeedPair {
    pub tau_dot: TauDot,
    pub v_own_lo: f64,
    pub v_own_hi: f64,
    pub v_int_lo: f64,
    pub v_int_hi: f64,
    #[serde(rename = "status")]
    pub standing: Standing,
    pub safe: u64,
    pub r#unsafe: u64,
    pub boundary: u64,
    pub inconclusive: u64,
    pub pending: u64,
    pub real_counterexamples: u64,
}

impl SpeedPair {
    /// The row that the view gives once the pair that starts at `first` has all its verdicts.
    fn finished(grid: &Grid, first: PartitionId, tally: Tally) -> Self {
        let Tally { safe, r#unsafe, boundary, inconclusive, real_counterexamples } = tally;
        let worst_first = [
            (real_counterexamples, Standing::RealCollision),
            (r#unsafe, Standing::Unsafe),
            (inconclusive, Standing::Inconclusive),
            (boundary, Standing::Boundary),
        ];
        let worst = worst_first.into_iter().find(|&(count, _)| count > 0);
        let first = grid.partition(first).expect("the pair is in the grid");
        Self {
            tau_dot: first.tau_dot,
            v_own_lo: first.v_own_lo,
            v_own_hi: first.v_own_lo + first.quanta.q_vel(),
            v_int_lo: first.v_int_lo,
            v_int_hi: first.v_int_lo + first.quanta.q_vel(),
            standing: worst.map_or(Standing::Proved, |(_, standing)| standing),
            safe,
            r#unsafe,
            boundary,
            inconclusive,
            pending: 0,
            real_counterexamples,
        }
    }

    /// The number of findings that give the pair its standing, if findings do.
    pub const fn count(&self) -> Option<u64> {
        match self.standing {
            Standing::Proved | Standing::Pending => None,
            Standing::Boundary => Some(self.boundary),
            Standing::Inconclusive => Some(self.inconclusive),
            Standing::Unsafe => Some(self.r#unsafe),
            Standing::RealCollision => Some(self.real_counterexamples),
        }
    }

    /// Its speeds, in words.
    pub fn title(&self) -> String {
        let own = speeds(self.v_own_lo, self.v_own_hi);
        format!("v_own {own}, v_int {} ft/s", speeds(self.v_int_lo, self.v_int_hi))
    }

    /// Its standing and its counts, in words.
    pub fn summary(&self) -> String {
        self.summary_as(self.standing.label())
    }

    /// The same in the words of its own system.
    pub(crate) fn summary_in(&self, wording: &Wording) -> String {
        self.summary_as(wording.label(self.standing))
    }

    fn summary_as(&self, label: &str) -> String {
        let counts = [
            (self.safe, "safe"),
            (self.boundary, "boundary"),
            (self.inconclusive, "inconclusive"),
            (self.pending, "pending"),
            (self.r#unsafe, "unsafe"),
            (self.real_counterexamples, "of them real"),
        ];
        let counts = counts.iter().filter(|(count, _)| *count > 0);
        let counts: Vec<_> = counts.map(|(count, what)| format!("{count} {what}")).collect();
        format!("{label} ({})", counts.join(", "))
    }
}

/// Every speed pair of one campaign.
#[derive(Clone, Debug)]
pub struct SpeedMap {
    /// The campaign's name.
    pub campaign: String,
    /// Its partitions.
    pub grid: Grid,
    /// See [`Campaign::notices`].
    pub notices: Vec<String>,
    pub(crate) wording: Wording,
    pairs: Vec<SpeedPair>,
}

impl SpeedMap {
    /// The most speed pairs in one map. Its cells are then about a pixel wide.
    pub const MAX_PAIRS: u64 = 120_000;

    pub(crate) const SQL: &str = include_str!("sql/pairs.sql");

    /// Reads the map of the campaign called `name`, finished or not.
    pub async fn load(source: &impl Source, name: &str) -> Result<Self, ResultsError> {
        Self::require_drawable(source, name).await?;
        Self::from_facts(&Facts::read(source, name, &[Self::SQL]).await?)
    }

    /// The map of a check that has decided all of `grid`, and found each partition safe unless it
    /// is among `exceptions`, once.
    pub fn of_check(
        name: &str,
        grid: &Grid,
        exceptions: &[(PartitionId, Outcome)],
        notices: Vec<String>,
    ) -> Result<Self, ResultsError> {
        let (count, per_pair) = (grid.speed_pairs(), grid.partitions_per_pair());
        if count > Self::MAX_PAIRS {
            return Err(ResultsError::TooLarge(count));
        }
        let mut tallies = vec![Tally { safe: per_pair, ..Tally::default() }; count as usize];
        for (id, outcome) in exceptions {
            let tally = &mut tallies[(id.0 / per_pair) as usize];
            tally.safe -= 1;
            tally.record(outcome);
        }
        let pair = |(pair, tally)| SpeedPair::finished(grid, PartitionId(pair * per_pair), tally);
        Self::of_pairs(name, grid.clone(), (0..).zip(tallies).map(pair).collect(), notices)
    }

    /// The map with these rows of the view `speed_map`, in any order: one for each pair of `grid`.
    pub fn of_pairs(
        name: &str,
        grid: Grid,
        mut pairs: Vec<SpeedPair>,
        notices: Vec<String>,
    ) -> Result<Self, ResultsError> {
        pairs.sort_by_key(|pair| (pair.tau_dot, pair.v_own_lo.to_bits(), pair.v_int_lo.to_bits()));
        if pairs.len() as u64 != grid.speed_pairs() {
            let (found, expected) = (pairs.len(), grid.speed_pairs());
            let problem = format!("speed_map has {found} of its {expected} speed pairs");
            return Err(ResultsError::Unreadable(problem));
        }
        let wording = Wording::new(grid.model().clone());
        Ok(Self { campaign: name.to_owned(), grid, notices, wording, pairs })
    }

    /// Refuses a campaign too large to draw, before its pairs are read.
    pub(crate) async fn require_drawable(
        source: &impl Source,
        name: &str,
    ) -> Result<(), ResultsError> {
        match Campaign::load(source, name).await?.grid()?.speed_pairs() {
            pairs if pairs > Self::MAX_PAIRS => Err(ResultsError::TooLarge(pairs)),
            _ => Ok(()),
        }
    }

    pub(crate) fn from_facts(facts: &Facts) -> Result<Self, ResultsError> {
        let campaign = facts.campaign()?;
        let (grid, notices) = (campaign.grid()?, campaign.notices());
        let map = Self::of_pairs(&campaign.name, grid, facts.all("pair")?, notices)?;
        Ok(Self { wording: campaign.wording(), ..map })
    }

    /// The pairs of one vertical motion, by `v_own` and then `v_int`.
    pub fn pairs_of(&self, tau_dot: TauDot) -> &[SpeedPair] {
        let start = self.pairs.partition_point(|pair| pair.tau_dot < tau_dot);
        &self.pairs[start..self.pairs.partition_point(|pair| pair.tau_dot <= tau_dot)]
    }
}

#[cfg(test)]
mod tests {
    use backreach_common::spec::Preset;
    use backreach_common::verdict::{Limit, Sliver};

    use super::*;

    #[test]
    fn one_exception_keeps_its_pair_from_being_proved() {
        let grid = Grid::new(Preset::Full.spec()).unwrap();
        let (edge, open) =
            (Outcome::Boundary(Sliver::Unfinished), Outcome::Inconclusive(Limit::Numerical));
        let exceptions = [(4799, edge.clone()), (9600, edge), (9601, open)];
        let exceptions = exceptions.map(|(id, outcome)| (PartitionId(id), outcome));
        let map = SpeedMap::of_check("x", &grid, &exceptions, Vec::new()).unwrap();
        let first = map.pairs_of(TauDot::InPlane)[..3].iter();
        assert_eq!(
            first.map(|pair| (pair.v_int_lo, pair.standing, pair.safe)).collect::<Vec<_>>(),
            [
                (0.0, Standing::Boundary, 4799),
                (100.0, Standing::Proved, 4800),
                (200.0, Standing::Inconclusive, 4798)
            ]
        );
    }
}
