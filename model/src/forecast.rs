//! How long the rest of a [schedule](crate::schedule) will take. For a campaign in the queue, the
//! view `store.forecast` works this out in the same way.

use crate::schedule::{Batch, STRATA};

/// The work of each stratum: what there is, and what has been done in how many seconds.
#[derive(Clone, Debug, Default)]
pub struct Forecast {
    strata: [Stratum; STRATA],
    tasks: u64,
}

#[derive(Clone, Copy, Debug, Default)]
struct Stratum {
    planned: u64,
    done: u64,
    seconds: f64,
}

impl Forecast {
    /// With none of `batches` done.
    pub fn new(batches: &[Batch]) -> Self {
        let mut forecast = Self::default();
        for Batch { ids, stratum } in batches {
            forecast.strata[*stratum].planned += ids.end - ids.start;
        }
        forecast
    }

    /// Learns from a task that took one thread so many seconds.
    pub fn add(&mut self, stratum: usize, partitions: u64, seconds: f64) {
        self.strata[stratum].done += partitions;
        self.strata[stratum].seconds += seconds;
        self.tasks += 1;
    }

    /// The seconds that `threads` still need, having worked for `elapsed`. There is no basis for
    /// that until something of each stratum is done.
    pub fn seconds_left(&self, threads: usize, elapsed: f64) -> Option<f64> {
        let left =
            |&Stratum { planned, done, seconds }: &Stratum| match planned.saturating_sub(done) {
                0 => Some(0.0),
                left => (done > 0).then(|| left as f64 * seconds / done as f64),
            };
        let left = self.strata.iter().map(left).sum::<Option<f64>>()?;
        let spent: f64 = self.strata.iter().map(|stratum| stratum.seconds).sum();
        // What the threads have put into the tasks in hand is no longer to do.
        let in_hand =
            (elapsed - spent / threads as f64).clamp(0.0, spent / self.tasks.max(1) as f64);
        Some((left / threads as f64 - in_hand).max(0.1 * left / threads as f64))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_stratum_is_weighed_by_its_own_cost_once_all_have_one() {
        let batches = [Batch { ids: 0..30, stratum: 0 }, Batch { ids: 30..1030, stratum: 5 }];
        let mut forecast = Forecast::new(&batches);
        forecast.add(0, 10, 50.0);
        assert_eq!(forecast.seconds_left(2, 25.0), None);
        forecast.add(5, 200, 2.0);
        assert_eq!(forecast.seconds_left(2, 26.0), Some((100.0 + 8.0) / 2.0));
        assert_eq!(forecast.seconds_left(2, 36.0), Some(44.0), "ten seconds are in hand");
        assert_eq!(forecast.seconds_left(2, 1e6), Some(28.0), "a slow task is not nearly done");
        forecast.add(0, 20, 100.0);
        forecast.add(5, 800, 8.0);
        assert_eq!(forecast.seconds_left(2, 80.0), Some(0.0));
    }
}
