use std::collections::BTreeSet;

use backreach_common::Key;

use crate::harness::{Campaigns, Cluster, plant};

const PAGE: &str = include_str!("../../../docs/sql.md");

#[test]
fn every_documented_query_gives_rows() {
    let cluster = Cluster::start(&[]);
    // The demo policy is proved safe against the slower intruders, and collides with the faster.
    let spec = ["--v-own", "100:200", "--v-int", "800:1000", "--tau-dot", "-1"];
    cluster.launch("census", &[&spec[..], &["--refine", "--refine-depth", "1"]].concat());
    plant(&cluster, "retrained", "--v-own 100:200 --v-int 800:900 --tau-dot -1", "u");
    let _worker = cluster.worker(&[]);
    cluster.finished("census");
    let queries: Vec<_> =
        PAGE.split("```sql\n").skip(1).map(|rest| rest.split_once("```").unwrap().0).collect();
    assert!(queries.len() >= 12);
    let empty: Vec<_> = queries.iter().filter(|query| cluster.rows(query).is_empty()).collect();
    assert!(empty.is_empty(), "{empty:#?}");
}

#[test]
fn the_reference_lists_every_column_of_every_view_and_each_has_a_comment() {
    let stored = Cluster::start(&[]).rows(
        "SELECT relname, attname, col_description(c.oid, attnum) AS comment
         FROM pg_class AS c JOIN pg_attribute ON attrelid = c.oid
         WHERE relkind = 'v' AND relnamespace = 'public'::regnamespace",
    );
    let bare: Vec<_> = stored.iter().filter(|column| column["comment"].is_empty()).collect();
    assert!(bare.is_empty(), "{bare:?}");

    let mut listed = BTreeSet::new();
    for line in PAGE.lines().filter(|line| line.starts_with("| `")) {
        let line = line.replace("the key", &Key::COLUMNS.join(", ")).replace('`', "");
        if let [_, view, _, columns, _] = line.split('|').map(str::trim).collect::<Vec<_>>()[..] {
            listed.extend(columns.split(", ").map(|column| format!("{view}.{column}")));
        }
    }
    let stored: BTreeSet<_> =
        stored.iter().map(|row| format!("{}.{}", row["relname"], row["attname"])).collect();
    assert_eq!(listed.symmetric_difference(&stored).collect::<Vec<_>>(), Vec::<&String>::new());
}
