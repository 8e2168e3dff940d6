//! Other people's servers, each on a loopback port with a configuration of its own.

use std::fs;
use std::net::{TcpListener, TcpStream};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::Command;

use backreach_common::shared_material;
use nix::sys::signal::{Signal, kill};
use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};

use crate::harness::{Campaigns, Daemon, Psql, Site, wait_until};

/// An installed program, or `None` after recording a skip.
pub fn installed(name: &str) -> Option<PathBuf> {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let folders = std::env::split_paths(&path).chain(["/usr/sbin".into()]);
    let found = folders.map(|folder| folder.join(name)).find(|program| program.is_file());
    if found.is_none() {
        shared_material::skip(&format!("needs {name}"));
    }
    found
}

pub fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}

/// Starts `command`, and waits until it listens on `port`.
pub fn listening(site: &Site, command: &mut Command, port: u16) -> Daemon {
    let server = Daemon::start(site, command.current_dir(site.path("")));
    wait_until("a server to listen", || TcpStream::connect(("127.0.0.1", port)).is_ok());
    server
}

/// Writes an authority as `NAME-ca.crt`, and what it issues to `subject` as `NAME.crt` and
/// `NAME.key`.
pub fn certify(site: &Site, name: &str, subject: &str) {
    let named = |name: &str| {
        let mut parameters = CertificateParams::new([name.to_owned()]).unwrap();
        parameters.distinguished_name.push(DnType::CommonName, name);
        parameters
    };
    let mut authority = named(&format!("{name}-ca"));
    authority.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    let authority = CertifiedIssuer::self_signed(authority, KeyPair::generate().unwrap()).unwrap();
    let key = KeyPair::generate().unwrap();
    site.write(&format!("{name}-ca.crt"), authority.pem());
    site.write(&format!("{name}-ca.key"), authority.key().serialize_pem());
    site.write(&format!("{name}.crt"), named(subject).signed_by(&key, &authority).unwrap().pem());
    let key = site.write(&format!("{name}.key"), key.serialize_pem());
    fs::set_permissions(key, PermissionsExt::from_mode(0o600)).unwrap();
}

/// A Postgres that someone else runs. Its superuser is `backreach`.
pub struct Postgres {
    server: Daemon,
    pub port: u16,
    pub psql: PathBuf,
    /// The user and group that it runs as, which are not root's.
    pub account: (u32, u32),
    pub site: Site,
}

impl Postgres {
    /// `rules` are lines of `pg_hba.conf`. `identity` names its certificate and key, if it has any.
    pub fn start(site: Site, rules: &str, identity: Option<&str>, settings: &[&str]) -> Self {
        // The private Postgres knows how to make a cluster here, and records the program.
        site.cli(&["status"]).ok();
        let cluster = site.path("theirs");
        fs::rename(site.path("data/postgres"), &cluster).unwrap();
        let record = fs::read_to_string(cluster.join("postmaster.opts")).unwrap();
        let program = PathBuf::from(record.split_once(" \"").unwrap().0);
        let account = fs::metadata(&cluster).map(|it| (it.uid(), it.gid())).unwrap();
        let rules = format!("host all backreach 127.0.0.1/32 trust\n{rules}\n");
        fs::write(cluster.join("pg_hba.conf"), rules).unwrap();
        let (port, mut command) = (free_port(), Command::new(&program));
        command.env_clear().uid(account.0).gid(account.1).arg("-D").arg(&cluster);
        command.args(["-h127.0.0.1", &format!("-p{port}"), "--unix_socket_directories="]);
        if let Some(name) = identity {
            for kind in ["crt", "key"] {
                let copy = cluster.join(format!("server.{kind}"));
                fs::copy(site.path(&format!("{name}.{kind}")), &copy).unwrap();
                fs::set_permissions(&copy, PermissionsExt::from_mode(0o600)).unwrap();
                chown(&copy, Some(account.0), Some(account.1)).unwrap();
            }
            command.arg("--ssl=on");
        }
        let server = listening(&site, command.arg("--fsync=off").args(settings), port);
        wait_until("Postgres to be ready", || server.log().contains("ready to accept"));
        Self { server, port, psql: program.with_file_name("psql"), account, site }
    }

    /// Runs each statement as the superuser, in `database`.
    pub fn administer(&self, database: &str, statements: &[&str]) {
        let url = format!("postgres://backreach@127.0.0.1:{}/{database}", self.port);
        let mut superuser = Psql::connect(&url);
        for statement in statements {
            superuser.ask(statement).unwrap();
        }
    }
}

impl Drop for Postgres {
    fn drop(&mut self) {
        if kill(self.server.pid(), Signal::SIGQUIT).is_ok() {
            self.server.finish();
        }
    }
}
