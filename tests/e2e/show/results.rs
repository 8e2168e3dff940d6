use std::fs;

use serde_json::json;

use crate::harness::{Campaigns, Cluster, DEMO_UNSAFE, Run, Site, plant};

#[test]
fn the_proved_region_holds_exactly_the_proved_pairs() {
    let cluster = Cluster::start(&[]);
    let rows = ["..u.", "..b.", "._i.", "..u.", "....", "...."].concat();
    plant(&cluster, "holes", "--v-own 100:700 --v-int 0:400 --tau-dot 0", &rows);
    cluster.cli(&["cancel", "holes"]).ok();

    let regions = "SELECT v_own_lo, v_own_hi, v_int_lo, v_int_hi, speed_pairs FROM proved_regions ORDER BY 1, 3";
    assert_eq!(
        cluster.cli(&["sql", regions, "--format", "csv"]).ok().lines().skip(1).collect::<Vec<_>>(),
        [
            "100,300,0,200,4",
            "100,500,300,400,4",
            "300,400,0,100,1",
            "400,500,0,200,2",
            "500,700,0,400,8"
        ]
    );
    let sentence = "In plane (tau_dot 0): 19 of 24 speed pairs proved safe: \
        v_own 500 to 700 with v_int 0 to 400; v_own 100 to 300 with v_int 0 to 200; \
        v_own 100 to 500 with v_int 300 to 400 ft/s; and 2 more regions.";
    assert!(cluster.cli(&["status", "holes"]).ok().contains(sentence));
    assert_eq!(cluster.status("holes")["proved_regions"].as_array().unwrap().len(), 5);

    let map = "In plane (tau_dot 0)
  v_own
    600 | .   .   .   .
    500 | .   .   .   .
    400 | .   .   !   .
    300 | .   _   ?   .
    200 | .   .   ~   .
    100 | .   .   !   .
        +----------------
  v_int   0   100 200 300
";
    assert!(cluster.cli(&["map"]).ok().starts_with(map), "{}", cluster.cli(&["map"]).stdout);
    let picture = cluster.cli(&["map", "--format", "svg"]);
    let cells = ["proved", "pending", "unsafe"]
        .map(|kind| picture.ok().matches(&format!("\"pair {kind}\"")).count());
    assert_eq!(cells, [19, 1, 2]);
    let report = cluster.cli(&["report"]);
    assert!(report.ok().contains("Verdict: unsafe.") && report.ok().contains("is cancelled"));
}

#[test]
fn inexact_and_fixed_speeds_make_whole_regions() {
    let cluster = Cluster::start(&[]);
    plant(
        &cluster,
        "tenths",
        "--q-vel 0.1 --v-own 100:100.3 --v-int 0:0.9 --tau-dot 0",
        &".".repeat(27),
    );
    plant(&cluster, "fixed", "--preset fixed-speed", ".u");
    let regions = cluster.rows("SELECT campaign || ' ' || tau_dot || ' ' || speed_pairs AS r FROM proved_regions ORDER BY 1");
    assert_eq!(
        regions.iter().map(|row| &*row["r"]).collect::<Vec<_>>(),
        ["fixed 0 1", "tenths 0 27"]
    );
    assert!(!cluster.cli(&["map", "fixed", "--format", "svg"]).ok().contains("NaN"));

    cluster.cli(&["map"]).refused(2, &["name one", "tenths", "fixed"]);
    cluster.cli(&["report", "absent"]).refused(2, &["no campaign named"]);
    cluster.cli(&["report", "fixed", "--output", "filed.pdf"]).refused(2, &[".html"]);
    cluster.launch("vast", &["--q-vel", "4"]);
    cluster.cli(&["map", "vast"]).refused(2, &["165000 speed pairs", "speed_map"]);
    assert!(cluster.cli(&["report", "vast"]).ok().contains("Not drawn"));
}

#[test]
fn a_comparison_names_each_change_and_never_counts_pending_work_as_safe() {
    let cluster = Cluster::start(&[]);
    plant(&cluster, "before", "--v-own 100:200 --v-int 0:1200 --tau-dot 0", "u.uub..biuu_");
    plant(&cluster, "after", "--v-own 100:200 --v-int 100:1200 --tau-dot 0", "..b.ubu.u_u");
    let pairs = cluster.rows("SELECT change FROM compare_speed_pairs('before', 'after')");
    assert_eq!(
        pairs.iter().map(|row| &*row["change"]).collect::<Vec<_>>().join(" "),
        "same better better better worse worse worse undecided same pending pending"
    );
    let listed = cluster.cli(&["compare", "before", "after", "--partitions", "--format", "json"]);
    assert_eq!(listed.json().as_array().unwrap().len(), 7);
    assert_eq!(
        listed.json()[3],
        json!({"tau_dot": 0, "v_own_lo": 100, "v_int_lo": 500, "advisory": "coc", "x_lo": -500, "y_lo": -500,
            "heading_lo": 0, "change": "worse", "verdict_before": "safe", "verdict_after": "unsafe"})
    );
    assert!(listed.stderr.contains("3 better, 3 worse, 1 undecided"), "{}", listed.stderr);

    let unlike = [
        ("finer", "--q-pos 250 --v-own 100:200", "same quanta"),
        ("faster", "--v-own 200:300", "share no speed pair"),
        ("crossing", "--v-own 100:200 --tau-dot -1", "same --tau-dot"),
    ];
    for (name, spec, phrase) in unlike {
        cluster.launch(name, &spec.split(' ').collect::<Vec<_>>());
        cluster.cli(&["compare", "before", name]).refused(2, &["cannot compare", phrase]);
    }
    cluster.cli(&["compare", "before", "absent"]).refused(2, &["no campaign named \"absent\""]);
}

#[test]
fn a_comparison_of_two_tau_lists_is_the_difference_of_their_verdicts() {
    let cluster = Cluster::start(&[]);
    let spec = ["--q-vel", "0", "--v-own", "1150", "--v-int", "1150", "--tau-dot", "-1"];
    cluster.launch("usual", &spec);
    cluster.launch("early", &[&spec[..], &["--taus", "0,1,2,3,4,5,6,7,8"]].concat());
    let _worker = cluster.worker(&[]);
    cluster.finished("usual");
    cluster.finished("early");
    let key = "tau_dot, v_own_lo, v_int_lo, advisory, x_lo, y_lo, heading_lo";
    let joined = cluster.rows(&format!(
        "SELECT {key}, b.verdict AS verdict_before, a.verdict AS verdict_after
         FROM partitions AS b JOIN partitions AS a USING ({key})
         WHERE b.campaign = 'usual' AND a.campaign = 'early' AND a.verdict <> b.verdict
         ORDER BY heading_lo, advisory, x_lo, y_lo"
    ));
    let mut compared =
        cluster.cli(&["compare", "usual", "early", "--partitions", "--format", "csv"]).csv();
    compared.iter_mut().for_each(|row| drop(row.remove("change")));
    assert!(!joined.is_empty());
    assert_eq!(compared, joined);
}

#[test]
fn a_report_states_its_evidence_and_keeps_a_name_as_text() {
    let (cluster, name) = (Cluster::start(&[]), "<script>alert('x')</script> & co");
    cluster.launch(name, &DEMO_UNSAFE);
    let _worker = cluster.worker(&[]);
    let status = cluster.finished(name);
    assert!(cluster.cli(&["report", name]).ok().contains("No audit was run"));
    cluster.cli(&["audit", name, "--sample", "2", "--max-sets", "20"]).ok();
    cluster.cli(&["report", name, "--output", "filed.html"]).ok();

    let report = fs::read_to_string(cluster.site.path("filed.html")).unwrap();
    let text = |key: &str| status[key].as_str().unwrap().to_owned();
    let expected = [
        "&lt;script&gt;alert(&#39;x&#39;)&lt;/script&gt; &amp; co".to_owned(),
        "Verdict: unsafe. The quantized system can reach a collision cell, and the".to_owned(),
        "not ACAS Xu".to_owned(),
        "No speed pair was proved safe.".to_owned(),
        "The intruder flies straight.".to_owned(),
        format!("<td>{}</td>", cluster.value("SELECT result FROM audits")),
        format!("Unsafe partitions: {}.", status["unsafe"]),
        format!("<td>{}</td>", text("build")),
        text("networks_digest"),
        cluster.value("SELECT max(sha256) FROM network_files"),
    ];
    for phrase in expected {
        assert!(report.contains(&phrase), "{phrase}");
    }
    for loaded in ["<script", "<link", "src=", "href=", "url("] {
        assert!(!report.contains(loaded), "{loaded}");
    }
    assert!(!cluster.cli(&["map", name, "--format", "svg"]).ok().contains("<script"));

    let flags = report.split("<td>").find(|cell| cell.starts_with("--rho")).unwrap();
    let flags = flags.split_once('<').unwrap().0.split(' ');
    assert_eq!(
        cluster.command(&["replay", "--format", "json"]).args(flags).run().json()["collision"],
        true
    );
}

#[test]
fn the_views_take_the_radius_and_the_turns_from_the_campaign() {
    let site = Site::new();
    site.cli(&["database", "url"]).ok();
    site.command(&["run"]).args(DEMO_UNSAFE).run().ok();
    let mut owner = site.owner();
    let stored = "SELECT (radius_ft, weak_turn_deg, strong_turn_deg)::text FROM store.campaign";
    assert_eq!(owner.ask(stored).unwrap(), "(500,1.5,3)");

    let disagreeing = |radius: u32| {
        site.value(&format!(
            "SELECT count(*) FROM counterexamples
             WHERE straight_would_miss <> (straight_approach_ft >= {radius})"
        ))
    };
    let turns = "SELECT DISTINCT abs(round(degrees(asin(sin(turn)))::numeric, 1))::float8 AS deg
        FROM (
            SELECT psi - lag(psi) OVER (PARTITION BY counterexample_id ORDER BY step) AS turn
            FROM counterexample_steps
        ) AS t WHERE abs(sin(turn)) > 1e-9 ORDER BY 1 DESC";
    assert!(disagreeing(500) == "0" && disagreeing(300) != "0");
    assert_eq!(site.rows(turns)[0]["deg"], "3");
    owner.ask("UPDATE store.campaign SET radius_ft = 300, strong_turn_deg = 3.5").unwrap();
    assert_eq!(disagreeing(300), "0");
    assert_eq!(site.rows(turns)[0]["deg"], "3.5");
}
