//! The `bench` command. Its figures are not judged here, only that each was measured.

use crate::harness::{Run, Sandbox};

#[test]
fn every_kind_of_work_gets_a_rate() {
    let args = ["bench", "--networks", "demo", "--preset", "fixed-speed", "--format", "csv"];
    let rows = Sandbox::new().backreach(&args).run().csv();
    let count = |work: &str, unit: &str| {
        let row = rows.iter().find(|row| row["work"].starts_with(work) && row["unit"] == unit);
        row.unwrap_or_else(|| panic!("no {unit} for {work}"))["count"].parse::<u64>().unwrap()
    };
    for (work, unit) in [
        ("portable", "evaluations"),
        ("portable kernel, groups", "evaluations"),
        ("portable kernel, bounds", "sets"),
        ("sweep", "patches"),
        ("exact", "cuts"),
        ("literal", "sets"),
    ] {
        assert!(count(work, unit) > 0);
    }
    assert_eq!(count("fixed-speed", "partitions"), 38_400);
}
