//! Databases that the release at commit 8ac49ce wrote must open whole, and resume.

use std::path::Path;
use std::process::Command;

use backreach_common::shared_material;
use backreach_coordinator::postgres::PrivatePostgres;

use crate::harness::{Campaigns, Cluster, Psql, Run, Site};

/// The release's schema. A unit test of the store keeps these files as they were.
const SCHEMA: [&str; 4] = [
    include_str!("../../../migrations/0001_store.sql"),
    include_str!("../../../migrations/0002_views.sql"),
    include_str!("../../../migrations/0003_comments.sql"),
    include_str!("../../../migrations/0004_surveys.sql"),
];

/// Its rows, from `pg_dump --data-only --column-inserts`, without the reader's password.
///
/// On the demo policy, the release ran `FINISHED` with no name, and `REFINED` with
/// `--refine --refine-budget 20` and an audit. Its worker was killed on `HALF_DONE`.
const ROWS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/e2e/released/rows.sql.gz");

/// Where sqlx records the migrations that it has applied.
const LEDGER: &str = "CREATE TABLE public._backreach_migrations (
    version bigint PRIMARY KEY, description text NOT NULL,
    installed_on timestamptz NOT NULL DEFAULT now(), success boolean NOT NULL,
    checksum bytea NOT NULL, execution_time bigint NOT NULL);";

const FINISHED: &str = "--v-own 1100:1200 --v-int 100:200 --tau-dot 0";
const REFINED: &str = "--v-own 100:200 --v-int 900:1000 --tau-dot 0";
const HALF_DONE: &str = "--v-own 100:200 --v-int 700:1000 --tau-dot 0";

fn words(line: &str) -> Vec<&str> {
    line.split(' ').collect()
}

/// One query for each view that `owner` has now, which digests the rows of its present columns.
/// Those that follow the clock are left out.
fn digest_queries(owner: &mut Psql) -> Vec<String> {
    let queries = owner.ask(
        "SELECT string_agg(format(
             'SELECT count(*) || '' '' || md5(coalesce(string_agg(r::text, '''' ORDER BY r::text), ''''))
              FROM (SELECT %s FROM %I) AS r', columns, table_name), ';')
         FROM (
             SELECT table_name, string_agg(quote_ident(column_name), ', ') AS columns
             FROM information_schema.columns JOIN information_schema.views USING (table_schema, table_name)
             WHERE table_schema = 'public'
                 AND column_name NOT IN ('partitions_per_second', 'eta_seconds')
                 AND (table_name, column_name) NOT IN (('work_in_flight', 'seconds'), ('workers', 'state'))
             GROUP BY table_name
         ) AS v",
    );
    queries.unwrap().split(';').map(str::to_owned).collect()
}

/// Opens the release's database with this build, and asserts that no view's rows change.
fn upgrade(site: &Site, prepare: impl FnOnce(&mut Psql)) -> PrivatePostgres {
    let postgres = PrivatePostgres::start(&site.path("data")).unwrap();
    let mut owner = Psql::connect(&postgres.url());
    prepare(&mut owner);
    let queries = digest_queries(&mut owner);
    assert_eq!(queries.len(), 14, "the release has this many views");
    let before: Vec<_> = queries.iter().map(|query| owner.ask(query).unwrap()).collect();
    site.cli(&["status"]).ok();
    for (query, digest) in queries.iter().zip(before) {
        assert_eq!(site.value(query), digest, "{query}");
    }
    postgres
}

#[test]
fn a_released_database_keeps_its_finished_and_refined_campaigns_and_resumes_a_half_done_one() {
    let site = Site::new();
    let rows = Command::new("gzip").args(["-dc", ROWS]).run();
    let _postgres = upgrade(&site, |owner| {
        drop(owner.ask(&[&SCHEMA.concat(), LEDGER, rows.ok()].concat()).unwrap())
    });
    let half = site.status("half-done");
    assert_eq!((half["done"].as_u64(), half["partitions"].as_u64()), (Some(480), Some(14400)));
    assert_eq!(site.value("SELECT count(*) FROM work_in_flight"), "4");

    // The same settings still give the same name, spec and fingerprint, so nothing starts afresh.
    let again = site.command(&["run", "--json"]).args(words(FINISHED)).run().json();
    assert_eq!(site.value("SELECT count(*) FROM campaigns"), "3");
    site.assert_matches(again["name"].as_str().unwrap(), &site.oracle(&words(FINISHED)));

    let refined = site.status("refined");
    assert!(refined["state"] == "finished" && refined["refined_real"] == 4);
    site.assert_matches("refined", &site.oracle(&words(REFINED)));
    let finer = site.value("SELECT min(id) FROM counterexamples WHERE level > 0");
    assert_eq!(site.cli(&["replay", &finer, "--format", "json"]).json()["collision"], true);
    assert!(site.cli(&["report", "refined"]).ok().contains("were refined"));

    let by_release = "SELECT count(*) FROM partitions WHERE campaign = 'half-done' \
        AND worker_id = (SELECT min(worker_id) FROM campaign_workers WHERE campaign = 'half-done')";
    let (coordinator, url) = site.coordinator(&["--lease", "2s"]);
    let cluster = Cluster { coordinator, url, site };
    cluster.launch("half-done", &words(HALF_DONE));
    let _worker = cluster.worker(&[]);
    cluster.finished("half-done");
    cluster.assert_matches("half-done", &cluster.site.oracle(&words(HALF_DONE)));
    assert_eq!(cluster.value(by_release), "480", "stored work was done again");
}

#[test]
fn a_released_data_folder_opens_and_its_waiting_campaign_finishes() {
    let Some(archive) = shared_material::path("released/data-8ac49ce.tar.xz") else { return };
    let Some(networks) = shared_material::path("networks") else { return };
    if !Path::new("/usr/lib/postgresql/15").exists() {
        return shared_material::skip("needs Postgres 15, which wrote the folder");
    }
    let site = Site::new();
    Command::new("tar").arg("-xf").arg(archive).arg("-C").arg(site.path("")).run().ok();
    let _postgres = upgrade(&site, |_| ());
    let done = site.status("done");
    assert!(done["unsafe"] == 283 && done["refined_real"] == 70, "{done}");

    let (coordinator, url) = site.coordinator(&[]);
    let cluster = Cluster { coordinator, url, site };
    let _worker = cluster.worker(&[]);
    let spec = ["--v-own=300:400", "--v-int=700:900", "--networks", networks.to_str().unwrap()];
    let oracle = cluster.site.oracle(&spec);
    cluster.finished("waiting");
    cluster.assert_matches("waiting", &oracle);
}
