use serde_json::Value;

use crate::harness::{Campaigns, DEMO_UNSAFE, Run, Site, wait_for};

const ROUTES: [&str; 8] =
    ["overview", "campaign", "map", "report", "pair", "partitions", "counterexamples", "replay"];

pub fn get(url: &str, headers: &[(&str, &str)]) -> (u16, String) {
    let agent =
        ureq::Agent::config_builder().http_status_as_error(false).proxy(None).build().new_agent();
    let request =
        headers.iter().fold(agent.get(url), |request, &(name, value)| request.header(name, value));
    let mut response = request.call().unwrap();
    (response.status().as_u16(), response.body_mut().read_to_string().unwrap())
}

#[test]
fn every_route_with_data_needs_the_reader_or_the_operator_token() {
    let [reader, operator, worker] =
        ["reader", "operator", "worker"].map(|role| format!("{role}-0123456789abcdef"));
    let site = Site::new();
    let (_coordinator, url) = site.coordinator(&[
        "--reader-token",
        &reader,
        "--operator-token",
        &operator,
        "--worker-token",
        &worker,
    ]);
    let status = |route: &str, token: &str| {
        get(&format!("{url}/api/v1/{route}"), &[("authorization", &format!("Bearer {token}"))]).0
    };
    for route in ROUTES {
        assert_eq!(get(&format!("{url}/api/v1/{route}"), &[]).0, 401, "{route}");
        assert_eq!([status(route, &worker), status(route, "wrong")], [401; 2], "{route}");
    }
    assert_eq!(
        [status("overview", &reader), status("overview", &operator), get(&url, &[]).0],
        [200; 3]
    );
}

#[test]
fn a_finished_campaign_is_served_with_filters_pages_and_clear_refusals() {
    let site = Site::new();
    let summary =
        site.backreach(&["run", "--name", "slow", "--json"]).args(DEMO_UNSAFE).run().json();
    let mut dashboard = site.start(&["dashboard"]);
    let api = format!("{}/api/v1", dashboard.first_line());
    let json = |path: &str| {
        let (status, body) = get(&format!("{api}/{path}"), &[]);
        serde_json::from_str::<Value>(&body).unwrap_or_else(|_| panic!("{path}: {status} {body}"))
    };
    let filters = [
        ("", "TRUE"),
        ("kind=real", "is_real"),
        ("kind=caused", "is_real AND straight_would_miss"),
        ("kind=quantized&advisory=sl", "NOT is_real AND advisory = 'sl'"),
        ("min_v_own=120&max_v_int=1190", "v_own >= 120 AND v_int <= 1190"),
        ("tau_dot=-1", "tau_dot = -1"),
    ];
    for (filter, condition) in filters {
        let count = site.value(&format!("SELECT count(*) FROM counterexamples WHERE {condition}"));
        assert_eq!(
            json(&format!("counterexamples?campaign=slow&{filter}"))["total"].to_string(),
            count,
            "{filter}"
        );
    }
    let sixteenth =
        site.value("SELECT id FROM counterexamples ORDER BY v_int, id OFFSET 15 LIMIT 1");
    let second_page = json("counterexamples?campaign=slow&order=slowest_intruder&page=2");
    assert_eq!(second_page["rows"][0]["id"].to_string(), sixteenth);
    let pair = "campaign=slow&tau_dot=0&v_own_lo=100&v_int_lo=1100";
    assert_eq!(json(&format!("partitions?{pair}&verdict=safe"))["total"], summary["safe"]);

    let refusals = [
        ("map?campaign=absent", 404, "no campaign named"),
        ("campaign?campaign=a%00b", 400, "0x00"),
        ("replay?id=999999", 404, "no counterexample"),
        ("replay?id=x", 400, "id"),
        ("pair?campaign=slow&tau_dot=0&v_own_lo=150&v_int_lo=1100", 404, "v_own_lo = 150"),
        ("partitions?campaign=slow", 400, "needs tau_dot"),
        ("counterexamples?campaign=slow&page=0", 400, "page"),
        ("counterexamples?campaign=slow&kind=rael", 400, "real, caused"),
    ];
    for (path, code, phrase) in refusals {
        let (status, message) = get(&format!("{api}/{path}"), &[]);
        assert!(status == code && message.contains(phrase), "{path}: {status} {message}");
    }
    // Only the header differs: the request still goes to this test's own listener.
    assert_eq!(get(&format!("{api}/overview"), &[("host", "rebound.invalid")]).0, 403);
}

#[test]
fn run_serves_the_dashboard_at_the_address_that_it_prints() {
    let site = Site::new();
    let mut run = site.start(&["run", "--name", "live", "--threads", "1"]);
    let url = wait_for("the address", || {
        Some(run.log().split_once("Dashboard: ")?.1.split_once('\n')?.0.to_owned())
    });
    assert!(get(&url, &[]).1.contains("assets/app.js"));
    assert!(get(&format!("{url}/api/v1/campaign?campaign=live"), &[]).1.contains("\"running\""));
    run.end(nix::sys::signal::Signal::SIGTERM);
}
