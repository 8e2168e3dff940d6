//! The falsification loop as work in the queue.

use super::SEVERAL_PAIRS;
use crate::harness::{Campaigns, DEMO_UNSAFE, Run, Site};

#[test]
fn refinement_accounts_for_every_child_and_changes_no_verdict() {
    let site = Site::new();
    site.cli(&["database", "url"]).ok();
    let run = |args: &[&str]| {
        site.backreach(&["run", "--name", "fine", "--json"])
            .args(DEMO_UNSAFE)
            .args(args)
            .run()
            .json()
    };
    let count = |status: &serde_json::Value, key| status[key].as_u64().unwrap();
    let shallow = run(&["--refine-depth", "1", "--refine-budget", "2"]);
    assert!(count(&shallow, "refined_open") > 0, "{shallow}");
    let deeper = run(&["--refine-depth", "6", "--refine-budget", "12"]);
    assert!(count(&deeper, "refined_open") < count(&shallow, "refined_open"), "{deeper}");
    assert!(count(&deeper, "refined_real") > 0, "{deeper}");

    let oracle = site.oracle(&DEMO_UNSAFE);
    site.assert_matches("fine", &oracle);
    let fates = ["refined_real", "refined_safe", "refined_open"].map(|key| count(&deeper, key));
    let unreal = count(&oracle.summary, "unsafe") - count(&oracle.summary, "real_counterexamples");
    assert_eq!(fates.iter().sum::<u64>(), unreal);
    for (fate, expected) in
        ["real_collision", "safe_at_finer_quanta", "open"].into_iter().zip(fates)
    {
        assert_eq!(
            site.value(&format!("SELECT count(*) FROM refinements WHERE fate = '{fate}'")),
            expected.to_string()
        );
    }
    assert_eq!(
        site.value("SELECT count(*) FROM descendants"),
        site.value("SELECT sum(descendants) FROM refinements")
    );
    let collisions = "SELECT count(*) FROM refinements AS r
        JOIN counterexamples AS c ON c.id = r.counterexample_id AND c.is_real AND c.q_pos < 500
        JOIN descendants AS d ON d.partition_id = r.partition_id AND d.verdict = 'unsafe'
            AND (d.level, d.v_own_lo, d.v_int_lo, d.x_lo, d.y_lo, d.heading_lo)
                = (c.level, c.v_own_lo, c.v_int_lo, c.x_lo, c.y_lo, c.heading_lo)
        WHERE (SELECT min(rho) FROM counterexample_steps WHERE counterexample_id = c.id) < 500";
    assert_eq!(site.value(collisions), fates[0].to_string());
}

#[test]
fn stop_at_first_ends_a_campaign_that_can_later_go_on() {
    let site = Site::new();
    let run = |args: &[&str]| {
        site.backreach(&["run", "--name", "first", "--json"]).args(SEVERAL_PAIRS).args(args).run()
    };
    let first = run(&["--stop-at-first"]);
    let stopped = first.json();
    assert!(first.stderr.contains("Real counterexample"), "{first:#?}");
    assert_eq!((&stopped["state"], &stopped["verdict"]), (&"stopped".into(), &"unsafe".into()));
    assert!(stopped["done"].as_u64() < stopped["partitions"].as_u64());
    assert_eq!(run(&["--stop-at-first"]).json()["done"], stopped["done"]);
    assert_eq!(run(&[]).json()["state"], "finished");
}
