//! Stored results that a test chooses, in place of those of a search.

use super::{Campaigns, Cluster};

const RECOUNT: &str = include_str!("../../../coordinator/queries/verdicts/recount.sql");

/// Launches a campaign with chosen results, one letter for each speed pair in the order of
/// ids: `.` is proved, `_` pending, and `b`, `i` and `u` the verdict of its first partition.
pub fn plant(cluster: &Cluster, name: &str, spec: &str, pairs: &str) {
    cluster.launch(name, &spec.split(' ').collect::<Vec<_>>());
    let script = format!(
        "CREATE TEMP VIEW planted AS
         SELECT c.id, (n - 1) * per_pair AS lo, n * per_pair AS hi, letter
         FROM store.campaign AS c, regexp_split_to_table('{pairs}', '') WITH ORDINALITY AS p (letter, n)
         WHERE c.name = '{name}';
         DELETE FROM store.job WHERE campaign IN (SELECT id FROM planted);
         INSERT INTO store.job (campaign, kind, lo, hi, priority)
         SELECT id, 'batch', lo, hi, 0 FROM planted WHERE letter = '_';
         INSERT INTO store.safe_range
         SELECT id, lo + (letter <> '.')::int, hi, 1 FROM planted WHERE letter <> '_';
         INSERT INTO store.finding (campaign, partition_id, verdict, is_real)
         SELECT id, lo, verdict, FALSE FROM planted
         JOIN unnest('{{boundary,inconclusive,unsafe}}'::text[]) AS verdict ON letter = left(verdict, 1)"
    );
    let mut owner = cluster.site.owner();
    owner.ask(&script).unwrap();
    let id = owner.ask("SELECT id FROM planted").unwrap();
    owner.ask(&RECOUNT.replace("$1", &id)).unwrap();
}
