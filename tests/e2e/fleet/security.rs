//! Tokens, TLS, limits and the read-only SQL role.

use std::os::unix::fs::PermissionsExt;

use backreach_common::wire::v1::Finding;
use backreach_common::wire::{Address, MAX_REPORT_BYTES};
use nix::sys::signal::Signal;
use tonic::Code;
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;
use tonic_reflection::pb::v1::ServerReflectionRequest;
use tonic_reflection::pb::v1::server_reflection_client::ServerReflectionClient;
use tonic_reflection::pb::v1::server_reflection_request::MessageRequest;

use crate::harness::{Campaigns, Cluster, DEMO_SAFE, Daemon, Psql, Run, ScriptedWorker, Site};

const WORKER: &str = "worker-0123456789abcdef";
const OPERATOR: &str = "operator-0123456789abcdef";
const READER: &str = "reader-0123456789abcdef";
const TOKENS: [&str; 6] =
    ["--worker-token", WORKER, "--operator-token", OPERATOR, "--reader-token", READER];

#[test]
fn an_address_beyond_loopback_needs_tokens_and_tls() {
    let site = Site::new();
    for command in ["coordinator", "run", "dashboard"] {
        // An address for documentation: should the guard break, there is still nothing to bind.
        let listen =
            |args: &[&str]| site.backreach(&[command, "--listen", "192.0.2.1:0"]).args(args).run();
        listen(&["--no-tls"]).refused(2, &["BACKREACH_WORKER_TOKEN"]);
        listen(&TOKENS).refused(2, &["--tls-cert", "--no-tls"]);
        listen(&["--worker-token", "short"]).refused(2, &["at least 16"]);
        let lacking = if command == "dashboard" { "needs TLS" } else { "needs tokens" };
        listen(&["--reader-token", READER]).refused(2, &[lacking]);
    }
    assert!(!site.path("data").exists());
}

#[test]
fn each_token_allows_its_role_over_tls_and_none_is_logged() {
    let site = Site::new();
    let identity = || rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    let (own, stranger) = (identity(), identity());
    site.write("own.crt", own.cert.pem());
    site.write("own.key", own.signing_key.serialize_pem());
    site.write("stranger.crt", stranger.cert.pem());
    let tls = [
        "--tls-cert",
        "own.crt",
        "--tls-key",
        "own.key",
        "--log-level",
        "trace",
        "--log-format",
        "json",
    ];
    let (mut coordinator, url) = site.coordinator(&[&TOKENS[..], &tls].concat());
    let command = |token: &str, args: &[&str]| {
        let mut command = site.backreach(args);
        command.envs([
            ("BACKREACH_COORDINATOR", &*url),
            ("BACKREACH_TOKEN", token),
            ("BACKREACH_TLS_CA", "own.crt"),
        ]);
        command
    };
    let launch = [&["launch", "--name", "guarded"], &DEMO_SAFE[..]].concat();
    for (token, args, phrase) in [
        ("", &["status"][..], "missing or wrong"),
        ("not-the-0123456789abcdef", &["status"], "missing or wrong"),
        (WORKER, &["sql", "SELECT 1"], "needs the reader token"),
        (WORKER, &launch, "needs the operator token"),
        (READER, &launch, "needs the operator token"),
        (READER, &["cancel", "guarded"], "needs the operator token"),
        (READER, &["worker"], "needs the worker token"),
        (OPERATOR, &["status", "--tls-ca", "stranger.crt"], "certificate"),
    ] {
        command(token, args).run().refused(1, &[phrase]);
    }
    command(OPERATOR, &launch).run().ok();
    let work = ["worker", "--exit-when-idle", "0", "--log-level", "trace"];
    let worker = Daemon::start(&site, &mut command(WORKER, &work)).finish();
    worker.ok();
    assert_eq!(command(READER, &["status", "guarded", "--json"]).run().json()["verdict"], "safe");
    let reader_url = command(READER, &["database", "url"]).run().ok().to_owned();
    let password = reader_url.split([':', '@']).nth(2).unwrap();

    let log = coordinator.end(Signal::SIGTERM).stderr;
    let events: Vec<serde_json::Value> =
        log.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(events.iter().any(|event| event["message"] == "worker joined"));
    let postgres = std::fs::read_to_string(site.path("data/postgres.log")).unwrap();
    let help = command(OPERATOR, &["status", "--help"]).run().stdout;
    for text in [&log, &worker.stderr, &postgres, &help] {
        assert!(!text.contains("0123456789abcdef") && !text.contains(password), "{text}");
    }
}

#[test]
fn health_and_reflection_are_open_and_metrics_need_a_token() {
    let cluster = Cluster::start(&TOKENS);
    cluster.launch("say \"hi\"", &[&DEMO_SAFE[..], &["--token", OPERATOR]].concat());
    let agent: ureq::Agent = ureq::Agent::config_builder().proxy(None).build().into();
    let get = |path: &str, token: &str| {
        let request = agent
            .get(format!("{}{path}", cluster.url))
            .header("authorization", format!("Bearer {token}"));
        request.call().map(|mut response| response.body_mut().read_to_string().unwrap())
    };
    assert_eq!(["/healthz", "/readyz"].map(|path| get(path, "").unwrap()), ["ok\n"; 2]);
    assert!(matches!(get("/metrics", WORKER), Err(ureq::Error::StatusCode(401))));
    let from_a_page = agent.post(format!("{}/backreach.v1.ControlService/Steer", cluster.url));
    let from_a_page = from_a_page.header("origin", "https://example.com").send_empty();
    assert!(matches!(from_a_page, Err(ureq::Error::StatusCode(403))));
    let metrics = get("/metrics", READER).unwrap();
    assert!(
        metrics.contains(r#"backreach_partitions{campaign="say \"hi\"",verdict="pending"} 4800"#),
        "{metrics}"
    );

    tokio::runtime::Runtime::new().unwrap().block_on(async {
        let connection =
            Address { url: cluster.url.clone(), ..Address::default() }.connect().unwrap();
        let question = HealthCheckRequest { service: "backreach.v1.WorkService".into() };
        let health = HealthClient::new(connection.clone()).check(question).await.unwrap();
        assert_eq!(health.into_inner().status(), ServingStatus::Serving);
        let list = Some(MessageRequest::ListServices(String::new()));
        let questions = tonic::codegen::tokio_stream::iter([ServerReflectionRequest {
            host: String::new(),
            message_request: list,
        }]);
        let answers =
            ServerReflectionClient::new(connection).server_reflection_info(questions).await;
        let services = format!("{:?}", answers.unwrap().into_inner().message().await.unwrap());
        assert!(services.contains("backreach.v1.ControlService"), "{services}");
    });
}

#[test]
fn sql_cannot_write_or_read_the_servers_files() {
    let cluster = Cluster::start(&[]);
    cluster.launch("kept", &DEMO_SAFE);
    let file = cluster.site.write("private.txt", "confidential").display().to_string();
    std::fs::set_permissions(&file, PermissionsExt::from_mode(0o666)).unwrap();
    let attempts = [
        ("DELETE FROM store.job RETURNING id".to_owned(), "permission denied"),
        ("UPDATE workers SET name = 'x' RETURNING id".to_owned(), "permission denied"),
        ("SELECT secret FROM store.reader".to_owned(), "permission denied"),
        ("CREATE TABLE mine ()".to_owned(), "permission denied"),
        ("CREATE TABLE store.mine ()".to_owned(), "permission denied"),
        ("SELECT set_config('role', 'backreach', false)".to_owned(), "permission denied"),
        (
            "COMMIT; SET default_transaction_read_only = off; DELETE FROM store.job".to_owned(),
            "permission denied",
        ),
        (format!("SELECT pg_read_file('{file}')"), "permission denied"),
        (format!("COPY (SELECT 1) TO '{file}'"), "COPY to a file"),
    ];
    let mut analyst = Psql::connect(cluster.cli(&["database", "url"]).ok());
    // Any analyst can do this, so privileges alone must hold.
    analyst.ask("SET default_transaction_read_only = off").unwrap();
    for (attempt, cause) in &attempts {
        let refused = cluster.cli(&["sql", attempt]);
        refused.refused(2, &[]);
        assert!(!refused.stderr.contains("syntax error"), "{refused:?}");
        let refusal = analyst.ask(attempt).unwrap_err();
        assert!(refusal.contains(cause), "{refusal}");
    }
    assert_eq!(std::fs::read_to_string(file).unwrap(), "confidential");
    assert_eq!(cluster.value("SELECT count(*) FROM partitions"), "4800");
    for timeout in ["statement_timeout", "idle_in_transaction_session_timeout"] {
        assert_eq!(analyst.ask(&format!("SHOW {timeout}")).unwrap(), "1min");
    }

    let text = r"'); DROP TABLE x; -- \' $1";
    let echo = cluster.cli(&[
        "sql",
        "SELECT $1::text AS t, NULL AS n, 1.5 AS x",
        "--param",
        text,
        "--format",
        "json",
    ]);
    assert_eq!(echo.json(), serde_json::json!([{"t": text, "n": null, "x": 1.5}]));
    cluster
        .cli(&["sql", "SELECT verdikt FROM partitions"])
        .refused(2, &["verdikt", "partitions.verdict"]);
    let mut owner_as_reader = cluster.site.backreach(&["sql", "SELECT 1"]);
    let owner = cluster.site.database_url("backreach", "postgres");
    owner_as_reader.envs([("DATABASE_URL", &owner), ("BACKREACH_READER_URL", &owner)]);
    owner_as_reader.run().refused(1, &["may read server files"]);
}

#[test]
fn what_is_over_a_limit_is_refused_and_the_coordinator_goes_on() {
    let cluster = Cluster::start(&[]);
    cluster.cli(&["launch", "--q-pos", "1", "--q-vel", "1"]).refused(2, &["over the limit"]);
    cluster.launch("small", &DEMO_SAFE);
    cluster.cli(&["audit", "small", "--sample", "100001"]).refused(2, &["100000"]);
    cluster.cli(&["audit", "small"]).refused(2, &["no verdict to audit"]);
    let mut scripted = ScriptedWorker::join(&cluster.url);
    let lease = scripted.claim();
    let mut huge = ScriptedWorker::report(&lease, vec![]);
    huge.findings =
        vec![Finding { partition: u64::MAX, ..Default::default() }; MAX_REPORT_BYTES / 10];
    assert_eq!(scripted.send(huge).unwrap_err().code(), Code::OutOfRange);
    assert!(scripted.send(ScriptedWorker::report(&lease, vec![])).unwrap());
}
