//! PgBouncer in front of Postgres, and nginx in front of a coordinator.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::sync::Arc;

use backreach_common::wire::v1::upload_service_client::UploadServiceClient;
use backreach_common::wire::v1::{LaunchPartsRequest, PutPartRequest};
use backreach_common::wire::{Address, MAX_PART_BYTES};
use nix::sys::signal::Signal;
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use tonic::Code;

use super::servers::{Postgres, certify, free_port, installed, listening};
use crate::harness::{Cluster, DEMO_SAFE, Run, Site};

const MANUAL: &str = include_str!("../../../docs/fleet.md");

#[test]
fn everything_works_through_a_pgbouncer_that_knows_only_the_owner() {
    let Some(program) = installed("pgbouncer") else { return };
    // This server rounds the numbers that it prints, unless a session asks otherwise.
    let rules = "host all all 127.0.0.1/32 scram-sha-256";
    let postgres = Postgres::start(Site::new(), rules, None, &["--extra_float_digits=0"]);
    let (site, port) = (&postgres.site, free_port());
    let owners = [("maker", "CREATEROLE"), ("chief", "SUPERUSER"), ("plain", "")];
    site.write("users", owners.map(|(name, _)| format!("\"{name}\" \"hunter2\"\n")).concat());
    let settings = format!(
        "[databases]\n* = host=127.0.0.1 port={}\n[pgbouncer]\nlisten_addr = 127.0.0.1\n\
         listen_port = {port}\nunix_socket_dir =\npool_mode = session\n\
         auth_type = scram-sha-256\nauth_file = users\n",
        postgres.port
    );
    let mut command = Command::new(program);
    command.arg(site.write("pgbouncer.ini", settings));
    let _pooler = listening(site, command.uid(postgres.account.0).gid(postgres.account.1), port);

    for (owner, rights) in owners {
        let user = format!("CREATE USER {owner} {rights} PASSWORD 'hunter2'");
        postgres
            .administer("postgres", &[&user, &format!("CREATE DATABASE {owner} OWNER {owner}")]);
        let through = |port: u16, args: &[&str]| {
            let url = format!("postgres://{owner}:hunter2@127.0.0.1:{port}/{owner}");
            site.backreach(args).env("DATABASE_URL", url).run()
        };
        let pooled = |args: &[&str]| through(port, args);
        pooled(&[&["run", "--expect", "safe"], &DEMO_SAFE[..]].concat()).ok();
        for command in ["map", "report", "counterexamples"] {
            pooled(&[command]).ok();
        }
        let awkward = r#"SELECT $1::text AS t, '' AS e, NULL AS n, TRUE AS b, pi() AS x,
            ARRAY[1, 2] AS a, ROW(1, 'a b') AS r, verdict FROM campaigns"#;
        let text = "(\"a\\\", ')\n";
        let awkward = ["sql", awkward, "--param", text, "--format", "json"];
        let answer = pooled(&awkward).json();
        assert_eq!(answer, through(postgres.port, &awkward).json());
        assert_eq!(
            (&answer[0]["t"], &answer[0]["x"]),
            (&text.into(), &std::f64::consts::PI.into())
        );
        let lone = pooled(&["sql", "SELECT NULL AS n", "--format", "json"]).json();
        assert_eq!(lone, serde_json::json!([{"n": null}]));
        pooled(&["sql", "DELETE FROM store.safe_range RETURNING lo"]).refused(2, &["only read"]);
        if owner == "plain" {
            continue;
        }
        // The connection is a privileged owner's, and the statement has the reader's rights.
        for attempt in [
            "SELECT secret FROM store.reader",
            "SELECT pg_read_file('PG_VERSION')",
            "SELECT set_config('role', 'none', false)",
            "SELECT set_config('role', NULL, false)",
            "SELECT set_config('session_authorization', session_user, false)",
        ] {
            pooled(&["sql", attempt]).refused(2, &["only read"]);
        }
        pooled(&["sql", "RESET ROLE; SELECT 1"]).refused(2, &["one statement"]);
    }
}

#[test]
fn a_campaign_of_any_size_is_launched_and_worked_through_nginx() {
    let Some(program) = installed("nginx") else { return };
    let site = Site::new();
    certify(&site, "head", "127.0.0.1");
    let (mut coordinator, upstream) = site.coordinator(&[]);
    // The manual's server, and one that takes no part of a launch either.
    let manual = MANUAL.split_once("```nginx\n").unwrap().1.split_once("```").unwrap().0;
    let ports = [free_port(), free_port()];
    let [usual, strict] = ports.map(|port| {
        let server = manual.replace("listen 443", &format!("listen 127.0.0.1:{port}"));
        server.replace("127.0.0.1:7460", upstream.trim_start_matches("http://"))
    });
    assert!(!usual.contains("listen 443") && !usual.contains("client_max_body_size"));
    let strict = strict.replacen('{', "{ client_max_body_size 100k;", 1);
    let folders = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
        .map(|name| format!("{name}_temp_path {name};"))
        .concat();
    let settings = format!(
        "daemon off; master_process off; pid nginx.pid; error_log stderr; events {{}}\n\
         http {{ access_log off; {folders} {usual} {strict} }}"
    );
    let mut command = Command::new(program);
    command.arg("-p").arg(site.path("")).arg("-c").arg(site.write("nginx.conf", settings));
    let _nginx = listening(&site, command.args(["-e", "stderr"]), ports[1]);

    // The demo policy, made as large as the real one by an ONNX `doc_string` of 2^19 bytes.
    for file in backreach_common::Bundle::demo().files() {
        let mut bytes = file.bytes.to_vec();
        if file.name.ends_with("_1.onnx") {
            bytes.extend([0x32, 0x80, 0x80, 0x20].into_iter().chain(vec![b' '; 1 << 19]));
        }
        site.write(&format!("large/{}", file.name), bytes);
    }
    let through = |port: u16, args: &[&str]| {
        let url = format!("https://127.0.0.1:{port}");
        site.backreach(args).args(["--coordinator", &url, "--tls-ca", "head-ca.crt"]).run()
    };
    let launch = [&["launch", "--name", "large", "--networks", "large"], &DEMO_SAFE[..]].concat();
    through(ports[1], &launch).refused(1, &["413", "client_max_body_size"]);
    assert!(through(ports[0], &launch).ok().contains("Launched"));
    through(ports[0], &["worker", "--exit-when-idle", "0"]).ok();
    assert_eq!(through(ports[0], &["status", "large", "--json"]).json()["verdict"], "safe");
    let mut owner = site.owner();
    assert_eq!(owner.ask("SELECT count(*) FROM store.upload_part").unwrap(), "0");
    assert_eq!(owner.ask("SELECT sum(length(bytes)) > 2e6 FROM store.bundle_file").unwrap(), "t");
    assert!(get(&site, ports[0], "/api/v1/overview").contains("large"));

    coordinator.end(Signal::SIGTERM).ok();
    through(ports[0], &["status"]).refused(1, &["cannot reach the coordinator", "502"]);
}

#[test]
fn an_upload_with_a_part_missing_or_over_a_limit_launches_nothing() {
    let cluster = Cluster::start(&[]);
    tokio::runtime::Runtime::new().unwrap().block_on(async {
        let address = Address { url: cluster.url.clone(), ..Address::default() };
        let mut client = UploadServiceClient::new(address.connect().unwrap());
        let part = |number, size| PutPartRequest { upload: 7, number, content: vec![0; size] };
        for unfit in [part(0, 1), part(131, 1), part(1, MAX_PART_BYTES + 1)] {
            assert_eq!(client.put_part(unfit).await.unwrap_err().code(), Code::InvalidArgument);
        }
        client.put_part(part(2, 1)).await.unwrap();
        let launch = client.launch_parts(LaunchPartsRequest { upload: 7, parts: 2 }).await;
        assert!(launch.unwrap_err().message().contains("no complete upload"));
    });
}

#[test]
fn a_client_that_offers_only_http_1_is_served_over_tls() {
    let site = Site::new();
    certify(&site, "head", "127.0.0.1");
    let (_coordinator, url) =
        site.coordinator(&["--tls-cert", "head.crt", "--tls-key", "head.key"]);
    let port = url.rsplit_once(':').unwrap().1.parse().unwrap();
    // A client that never begins its handshake holds up no other.
    let _silent = TcpStream::connect(("127.0.0.1", port)).unwrap();
    for path in ["/readyz", "/metrics", "/api/v1/overview"] {
        let answer = get(&site, port, path);
        assert!(answer.starts_with("HTTP/1.1 200"), "{answer}");
    }
}

/// Asks as Python's `http.client` does, naming HTTP/1.1 alone in the handshake.
fn get(site: &Site, port: u16, path: &str) -> String {
    let mut roots = rustls::RootCertStore::empty();
    roots.add(CertificateDer::from_pem_file(site.path("head-ca.crt")).unwrap()).unwrap();
    #[expect(deprecated, reason = "ring is the provider that sqlx and tonic use")]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let config = rustls::ClientConfig::builder_with_provider(provider);
    let config = config.with_safe_default_protocol_versions().unwrap();
    let mut config = config.with_root_certificates(roots).with_no_client_auth();
    config.alpn_protocols = vec![b"http/1.1".to_vec()];
    let client = rustls::ClientConnection::new(config.into(), "127.0.0.1".try_into().unwrap());
    let socket = TcpStream::connect(("127.0.0.1", port)).unwrap();
    let mut stream = rustls::StreamOwned::new(client.unwrap(), socket);
    write!(stream, "GET {path} HTTP/1.1\r\nhost: localhost\r\nconnection: close\r\n\r\n").unwrap();
    let mut answer = String::new();
    stream.read_to_string(&mut answer).unwrap();
    answer
}
