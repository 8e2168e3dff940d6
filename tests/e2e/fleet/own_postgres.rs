//! A Postgres that the user runs: its TLS, its privileges, and the variables meant for it.

use std::process::Command;

use super::servers::{Postgres, certify};
use crate::harness::{Campaigns, DEMO_SAFE, Psql, Run, Site};

/// What backreach does with a URL.
#[derive(Clone, Copy, Debug)]
enum Expected {
    /// As psql does.
    Connects,
    /// As psql does, with this exit code and phrase.
    Refuses(i32, &'static str),
    /// With exit code 2 and this phrase, whatever psql does.
    Declines(&'static str),
}
use Expected::{Connects, Declines, Refuses};

/// Each case is a URL's parameters, among which those in capitals are variables.
fn compare_with_psql(postgres: &Postgres, user: &str, cases: &[(&str, Expected)]) {
    let site = &postgres.site;
    for &(case, expected) in cases {
        let (variables, parameters): (Vec<_>, Vec<_>) =
            case.split('&').partition(|pair| pair.starts_with(char::is_uppercase));
        let url = format!("postgres://{user}@127.0.0.1:{}/postgres", postgres.port);
        let url = format!("{url}?{}", parameters.join("&"));
        let run = |command: &mut Command| {
            command.current_dir(site.path("")).env("HOME", site.path(""));
            command.envs(variables.iter().map(|pair| pair.split_once('=').unwrap())).run()
        };
        let ours = run(&mut site.backreach(&["status", "--database-url", &url]));
        let psql = run(Command::new(&postgres.psql).env_clear().args(["-Xwc", "SELECT 1", &url]));
        eprintln!("{case}");
        match expected {
            Connects => {
                ours.ok();
                psql.ok();
            }
            Refuses(code, phrase) => {
                ours.refused(code, &[phrase]);
                assert_eq!(psql.code, Some(2), "{psql:?}");
            }
            Declines(phrase) => ours.refused(2, &[phrase]),
        }
    }
}

#[test]
fn tls_settings_mean_what_they_mean_to_psql_or_are_declined() {
    let site = Site::new();
    certify(&site, "right", "db.test");
    certify(&site, "wrong", "db.test");
    certify(&site, "client", "certified");
    site.write("home/.postgresql/root.crt", std::fs::read(site.path("wrong-ca.crt")).unwrap());
    let rules = "hostssl all encrypted 127.0.0.1/32 scram-sha-256\n\
        hostssl all certified 127.0.0.1/32 cert";
    let clients = format!("--ssl_ca_file={}", site.path("client-ca.crt").display());
    let postgres = Postgres::start(site, rules, Some("right"), &[&clients]);
    let roles =
        ["CREATE USER encrypted SUPERUSER PASSWORD 'hunter2'", "CREATE USER certified SUPERUSER"];
    postgres.administer("postgres", &roles);
    let wrong = Refuses(1, "wrong-ca.crt");
    let named = "sslmode=verify-full&host=db.test&hostaddr=127.0.0.1&sslrootcert=right-ca.crt";
    let cases = [
        ("", Connects),
        ("sslmode=require", Connects),
        ("ssl=true&connect_timeout=5&channel_binding=prefer", Connects),
        ("sslmode=disable", Refuses(1, "no encryption")),
        ("sslmode=require&sslrootcert=right-ca.crt", Connects),
        ("sslmode=verify-ca&sslrootcert=right-ca.crt", Connects),
        (named, Connects),
        ("sslmode=verify-full&sslrootcert=right-ca.crt", Refuses(1, "not valid for name")),
        ("sslmode=require&sslrootcert=wrong-ca.crt", wrong),
        ("sslmode=verify-ca&sslrootcert=wrong-ca.crt", wrong),
        ("PGSSLMODE=require&PGSSLROOTCERT=wrong-ca.crt", wrong),
        ("sslmode=require&HOME=home", Refuses(1, "root.crt")),
        ("sslmode=prefer&sslrootcert=wrong-ca.crt", Refuses(1, "no encryption")),
        ("sslmode=verify-full", Refuses(1, "certificate")),
        ("sslmode=verify-ca", Refuses(2, "sslrootcert")),
        ("sslmode=verify-full&sslrootcert=absent.crt", Refuses(2, "absent.crt")),
        ("sslmode=require&sslrootcert=right.key", Refuses(2, "right.key")),
        ("sslmod=verify-full", Refuses(2, "sslmod")),
        ("PGSSLMODE=verify_full", Refuses(2, "PGSSLMODE")),
        ("sslmode=require&sslrootcert=absent.crt", Declines("absent.crt")),
        ("sslmode=require&sslrootcert=system", Declines("verify-full")),
        ("sslmode=require&channel_binding=require", Declines("channel_binding")),
        ("sslmode=require&sslcrl=revoked.crl", Declines("sslcrl")),
    ];
    compare_with_psql(&postgres, "encrypted:hunter2", &cases);
    let cases = [
        ("sslmode=require&sslcert=client.crt&sslkey=client.key", Connects),
        ("sslrootcert=right-ca.crt&sslcert=client.crt&sslkey=client.key", Connects),
        ("sslmode=require&sslcert=absent.crt&sslkey=client.key", Refuses(2, "absent.crt")),
    ];
    compare_with_psql(&postgres, "certified", &cases);

    // The pools, and users' SQL, take the same way in.
    let url = format!("postgres://encrypted:hunter2@127.0.0.1:{}/postgres?{named}", postgres.port);
    let there = |args: &[&str]| postgres.site.backreach(args).env("DATABASE_URL", &url).run();
    there(&[&["run", "--expect", "safe"], &DEMO_SAFE[..]].concat()).ok();
    assert_eq!(there(&["sql", "SELECT verdict FROM campaigns", "--format", "csv"]).csv().len(), 1);
}

#[test]
fn a_self_signed_server_is_its_own_authority_and_one_without_tls_meets_no_demand() {
    let site = Site::new();
    certify(&site, "own", "db.test");
    certify(&site, "other", "db.test");
    let cases = [
        ("sslmode=verify-ca&sslrootcert=own-ca.crt", Connects),
        ("sslmode=verify-ca&sslrootcert=other-ca.crt", Refuses(1, "other-ca.crt")),
        ("sslmode=verify-full&sslrootcert=own-ca.crt", Refuses(1, "not valid for name")),
    ];
    compare_with_psql(&Postgres::start(site, "", Some("own-ca"), &[]), "backreach", &cases);

    let site = Site::new();
    certify(&site, "own", "db.test");
    let cases = [
        ("sslrootcert=own-ca.crt", Connects),
        ("sslmode=require", Refuses(1, "TLS")),
        ("sslmode=require&sslrootcert=own-ca.crt", Refuses(1, "TLS")),
        ("requiressl=1", Refuses(1, "TLS")),
        ("PGREQUIRESSL=1", Refuses(1, "TLS")),
        ("channel_binding=require", Refuses(2, "channel_binding")),
        ("PGCHANNELBINDING=require", Refuses(2, "PGCHANNELBINDING")),
        ("gssencmode=require", Refuses(2, "gssencmode")),
    ];
    compare_with_psql(&Postgres::start(site, "", None, &[]), "backreach", &cases);
}

#[test]
fn a_login_that_lacks_privileges_is_told_which_and_a_member_uses_its_groups() {
    let site = Site::new();
    site.cli(&["database", "url"]).ok();
    let mut administrator = site.owner();
    for statement in ["CREATE ROLE makers CREATEROLE", "CREATE USER member IN ROLE makers"] {
        administrator.ask(statement).unwrap();
    }
    administrator.ask("CREATE DATABASE theirs").unwrap();
    let there = |args: &[&str]| {
        site.backreach(args).env("DATABASE_URL", site.database_url("member", "theirs")).run()
    };
    let mut administrator = Psql::connect(&site.database_url("backreach", "theirs"));
    // As it is from Postgres 15.
    administrator.ask("REVOKE CREATE ON SCHEMA public FROM PUBLIC").unwrap();
    for (object, name) in [("SCHEMA", "public"), ("DATABASE", "theirs")] {
        there(&["status"]).refused(1, &["permission denied", &format!("GRANT CREATE ON {object}")]);
        administrator.ask(&format!("GRANT CREATE ON {object} {name} TO member")).unwrap();
    }
    there(&[&["launch"], &DEMO_SAFE[..]].concat()).ok();
    let login = there(&["sql", "SELECT session_user FROM campaigns", "--format", "csv"]);
    assert!(login.ok().contains("backreach_reader_"), "{login:?}");
    there(&["map"]).ok();
    there(&["report"]).ok();
}

#[test]
fn variables_meant_for_other_servers_do_not_reach_the_private_postgres() {
    let site = Site::new();
    let cli = |args: &[&str]| {
        let variables = [
            ("PGOPTIONS", "-c default_transaction_read_only=on -c role=absent -c no_such=1"),
            ("PGHOST", "/absent"),
            ("PGHOSTADDR", "127.0.0.1"),
            ("PGPORT", "1"),
            ("PGUSER", "absent"),
            ("PGDATABASE", "absent"),
            ("PGSERVICE", "absent"),
            ("PGSSLMODE", "verify-full"),
            ("PGSSLROOTCERT", "absent.crt"),
            ("PGCHANNELBINDING", "require"),
        ];
        site.backreach(args).envs(variables).run()
    };
    cli(&[&["launch"], &DEMO_SAFE[..]].concat()).ok();
    let login = cli(&["sql", "SELECT session_user FROM campaigns", "--format", "csv"]);
    assert!(login.ok().contains("backreach_reader_"), "{login:?}");
}
