//! The coordinator, its server and its client.

use std::fmt::Debug;
use std::io;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::time::Duration;

use backreach_common::partition::Partition;
use backreach_common::wire::{Address, AddressError, Secret, System, WireError, v1};
use backreach_common::witness::Witness;
use backreach_coordinator::access::{Access, Role, TokenError};
use backreach_coordinator::client::{
    Client, ClientError, Rows, Session, StoredCounterexample, Target,
};
use backreach_coordinator::postgres::{PostgresError, PrivatePostgres};
use backreach_coordinator::server::{Encryption, ListenError, Listener, Server};
use backreach_coordinator::{Coordinator, Database, Error, client};
use serde_json::{Map, Value};
use sqlx::PgPool;
use sqlx::migrate::MigrateError;
use tonic::codegen::http::HeaderMap;
use tonic::{Code, Status};

literals! {
    StoredCounterexample {
        id: i64, campaign: String, level: u32, partition: Partition, witness: Witness,
        is_real: bool, closest_approach_ft: f64, straight_approach_ft: f64,
    }
    Session { client: Client, address: Address, server: Option<Server> }
}

fields! {
    Rows { columns: Vec<v1::Column> }
}

variants! {
    Database { Private(PathBuf), External { url: Secret, reader_url: Option<Secret> } }
    Error {
        MalformedUrl(&'static str), Unreachable { place: String, cause: String }, NewerSchema(i64),
        Migration(MigrateError), Database(sqlx::Error), Timeout, Postgres(PostgresError),
        Wire(WireError), NoCampaign(String), NoCounterexample(i64), NoRealCounterexample(String),
        NoAudit(i64), Name(usize), OutOfRange { what: &'static str, value: u64, max: u64 },
        NameTaken { name: String, difference: &'static str }, Cancelled(String),
        NotRunning { name: String, state: String }, NothingToAudit(String), UnknownSession,
        KnownAnswer, Distrusted(String), Query(String), NoReader(String), Busy,
    }
    Role { Worker, Operator, Reader }
    TokenError { Weak(Role), Shared(Role, Role) }
    ClientError {
        Unreachable { url: String, cause: String }, Refused { code: Code, message: String },
        Address(AddressError), Wire(WireError), Coordinator(Error), Listen(ListenError),
    }
    Target { Remote(Address), Database(Database) }
    PostgresError {
        NotInstalled, OtherVersion { cluster: PathBuf, version: String }, NoAccount,
        File { path: PathBuf, cause: io::Error }, Socket { path: PathBuf, cause: io::Error },
        Start { log: PathBuf, last_words: String },
    }
    Encryption { None, Waived, Tls { certificate: Vec<u8>, key: Vec<u8> } }
    ListenError {
        NeedsTokens(SocketAddr), NeedsTls(SocketAddr), Tls(tonic::transport::Error),
        Bind { address: SocketAddr, cause: io::Error },
    }
}

values! {
    Coordinator::DEFAULT_LEASE => Duration;
    Access::MIN_TOKEN_LENGTH => usize;
}

functions! {
    async fn Coordinator::open(database: Database, lease: Duration) -> Result<Coordinator, Error>;
    fn Coordinator::onlookers(it: &Coordinator) -> &PgPool;
    fn Coordinator::private_postgres(it: &Coordinator) -> Option<&PrivatePostgres>;
    async fn Coordinator::close(it: Coordinator);
    fn Role::covers(it: Role, needed: Role) -> bool;
    const fn Role::name(it: Role) -> &'static str;
    fn Access::new(tokens: impl IntoIterator<Item = (Role, Secret)>) -> Result<Access, TokenError>;
    fn Access::is_open(it: &Access) -> bool;
    fn Access::has(it: &Access, role: Role) -> bool;
    fn Access::role(it: &Access, token: Option<&str>) -> Option<Role>;
    fn Access::role_of_request(it: &Access, headers: &HeaderMap) -> Option<Role>;
    fn ClientError::is_bad_input(it: &ClientError) -> bool;
    fn ClientError::is_transient(it: &ClientError) -> bool;
    fn Client::new(address: &Address) -> Result<Client, ClientError>;
    async fn Client::launch(it: &Client, request: v1::LaunchRequest) -> Result<bool, ClientError>;
    async fn Client::steer(it: &Client, name: &str, action: v1::Action) -> Result<(), ClientError>;
    async fn Client::retry(it: &Client, request: v1::RetryRequest) -> Result<u64, ClientError>;
    async fn Client::start_audit(
        it: &Client, request: v1::StartAuditRequest,
    ) -> Result<i64, ClientError>;
    async fn Client::audit(it: &Client, id: i64) -> Result<v1::AuditStatus, ClientError>;
    async fn Client::status(
        it: &Client, name: Option<&str>,
    ) -> Result<v1::GetStatusResponse, ClientError>;
    async fn Client::campaign(it: &Client, name: &str) -> Result<v1::CampaignStatus, ClientError>;
    async fn Client::system(it: &Client, name: &str) -> Result<System, ClientError>;
    async fn Client::counterexample(
        it: &Client, id: i64,
    ) -> Result<StoredCounterexample, ClientError>;
    async fn Client::first_real(
        it: &Client, name: &str,
    ) -> Result<StoredCounterexample, ClientError>;
    async fn Client::query(
        it: &Client, sql: &str, parameters: &[&str],
    ) -> Result<Rows, ClientError>;
    async fn Client::reader_url(it: &Client) -> Result<String, ClientError>;
    async fn Rows::next(it: &mut Rows) -> Result<Option<Vec<Option<String>>>, ClientError>;
    async fn Rows::into_objects(it: Rows) -> Result<Vec<Map<String, Value>>, ClientError>;
    fn client::json_value(column: &v1::Column, text: Option<String>) -> Value;
    async fn Session::open(target: Target) -> Result<Session, ClientError>;
    async fn Session::embed(database: Database, lease: Duration) -> Result<Session, ClientError>;
    async fn Session::close(it: Session);
    fn PrivatePostgres::start(folder: &Path) -> Result<PrivatePostgres, PostgresError>;
    fn PrivatePostgres::url(it: &PrivatePostgres) -> String;
    fn PrivatePostgres::keep_running(it: &PrivatePostgres) -> Result<(), PostgresError>;
    fn PrivatePostgres::release(folder: &Path) -> Result<(), PostgresError>;
    fn PrivatePostgres::revive(it: &PrivatePostgres) -> Result<(), PostgresError>;
    fn PrivatePostgres::leave(it: &PrivatePostgres);
    fn Server::new(coordinator: Coordinator) -> Server;
    const fn Server::coordinator(it: &Server) -> &Coordinator;
    fn Server::tend_queue(it: &mut Server);
    fn Server::serve(it: &mut Server, listener: Listener);
    fn Server::serve_pages(it: &mut Server, listener: Listener);
    async fn Server::close(it: Server);
    fn Listener::bind(
        address: SocketAddr, access: Access, encryption: Encryption,
    ) -> Result<Listener, ListenError>;
    fn Listener::bind_for_pages(
        address: SocketAddr, access: Access, encryption: Encryption,
    ) -> Result<Listener, ListenError>;
    fn Listener::url(it: &Listener) -> String;
}

traits! {
    Coordinator: [Clone];
    Database: [Clone, Debug];
    Error: [std::error::Error, From<sqlx::Error>];
    Status: [From<Error>];
    Role: [Copy, Debug, Eq];
    Access: [Clone, Default];
    TokenError: [Eq, std::error::Error];
    ClientError: [std::error::Error];
    StoredCounterexample: [Clone, Debug, TryFrom<v1::GetCounterexampleResponse>];
    Client: [Clone];
    Target: [Clone, Debug];
    PostgresError: [std::error::Error];
    Encryption: [Clone, Default];
    ListenError: [std::error::Error];
}

aliases! {
    backreach_coordinator::Client = Client;
    backreach_coordinator::ClientError = ClientError;
    backreach_coordinator::Session = Session;
}
