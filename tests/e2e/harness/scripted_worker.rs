//! A worker that the test drives call by call, over real gRPC, so that it can misbehave.

use std::collections::HashMap;
use std::sync::Arc;

use backreach_common::wire::v1::work_service_client::WorkServiceClient;
use backreach_common::wire::{Address, Connection, System, known_answer, v1};
use backreach_common::{EngineKind, PartitionId, SEMANTICS_VERSION};
use backreach_worker::{AdvisoryCache, Options, Prover, Stop};
use tokio::runtime::Runtime;
use tonic::Status;
use tonic::codegen::tokio_stream;

pub struct ScriptedWorker {
    pub id: i64,
    /// The tasks that it says it has room for.
    pub slots: u32,
    /// The partitions that it asks of each campaign, if more than a first lease.
    pub wanted: HashMap<i64, u64>,
    session: i64,
    stub: WorkServiceClient<Connection>,
    runtime: Runtime,
}

impl ScriptedWorker {
    pub fn join(url: &str) -> Self {
        Self::try_join(url, |_| ()).unwrap()
    }

    /// Registers with an honest introduction, as changed by `tamper`.
    pub fn try_join(
        url: &str,
        tamper: impl FnOnce(&mut v1::RegisterRequest),
    ) -> Result<Self, Status> {
        let mut request = v1::RegisterRequest {
            name: "scripted".into(),
            threads: 1,
            semantics_version: SEMANTICS_VERSION,
            known_answers: known_answer::codes(),
            ..Default::default()
        };
        tamper(&mut request);
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(1)
            .enable_all()
            .build()
            .unwrap();
        let address = Address { url: url.into(), ..Address::default() };
        let mut stub =
            WorkServiceClient::new(runtime.block_on(async { address.connect().unwrap() }));
        let welcome = runtime.block_on(stub.register(request))?.into_inner();
        let (id, session) = (welcome.worker_id, welcome.session);
        Ok(Self { id, slots: 1, wanted: HashMap::new(), session, stub, runtime })
    }

    /// The leases that an idle worker gets.
    pub fn try_claim(&mut self) -> Result<Vec<v1::Lease>, Status> {
        let request = v1::ClaimRequest {
            session: self.session,
            slots: self.slots,
            idle: true,
            partitions: self.wanted.clone(),
        };
        Ok(self.runtime.block_on(self.stub.claim(request))?.into_inner().leases)
    }

    /// The next lease, once there is one.
    pub fn claim(&mut self) -> v1::Lease {
        super::wait_for("a lease", || self.try_claim().unwrap().pop())
    }

    /// The leases among `tokens` that it has lost.
    pub fn renew(&mut self, tokens: &[i64]) -> Vec<i64> {
        let request = v1::RenewRequest { session: self.session, tokens: tokens.to_vec() };
        self.runtime.block_on(self.stub.renew(request)).unwrap().into_inner().lost
    }

    /// Says that the engine crashed on `lease`.
    pub fn crash_on(&mut self, lease: &v1::Lease) {
        let tails = vec![v1::Tail { token: lease.token, from: 0, crashed: true }];
        let request = v1::ReleaseRequest { session: self.session, tails, leaving: false };
        self.runtime.block_on(self.stub.release(request)).unwrap();
    }

    /// Hands back all that it holds.
    pub fn leave(mut self) {
        let request = v1::ReleaseRequest { session: self.session, tails: vec![], leaving: true };
        self.runtime.block_on(self.stub.release(request)).unwrap();
    }

    /// Whether the coordinator took the report.
    pub fn send(&mut self, report: v1::ReportRequest) -> Result<bool, Status> {
        Ok(self.send_all(vec![report])?.is_empty())
    }

    /// Sends `reports` in one call, and gives the tokens of the leases that it has lost.
    pub fn send_all(&mut self, mut reports: Vec<v1::ReportRequest>) -> Result<Vec<i64>, Status> {
        reports.iter_mut().for_each(|report| report.session = self.session);
        Ok(self.runtime.block_on(self.stub.report(tokio_stream::iter(reports)))?.into_inner().lost)
    }

    /// The report of a worker that really checks `lease`.
    pub fn truth(&mut self, lease: &v1::Lease) -> v1::ReportRequest {
        let asked = self.stub.get_system(v1::GetSystemRequest { campaign: lease.campaign });
        let system =
            System::from_wire(self.runtime.block_on(asked).unwrap().into_inner().system.unwrap())
                .unwrap();
        let prover = Prover::new(system.policy, Arc::new(AdvisoryCache::new(16 << 20)));
        let options = Options {
            engine: EngineKind::Fast,
            budget: lease.budget.unwrap().into(),
            stop: Stop::default(),
        };
        let found = prover.check_range(
            &system.grid,
            PartitionId(lease.lo)..PartitionId(lease.hi),
            &options,
        );
        let findings = found
            .unwrap()
            .exceptions
            .iter()
            .map(|(id, outcome)| v1::Finding::new(*id, outcome))
            .collect();
        Self::report(lease, findings)
    }

    /// A report that calls all of `lease` safe, but for `findings`.
    pub fn report(lease: &v1::Lease, findings: Vec<v1::Finding>) -> v1::ReportRequest {
        let v1::Lease { token, campaign, lo, hi, .. } = *lease;
        let safe = hi - lo - findings.len() as u64;
        v1::ReportRequest {
            token,
            campaign,
            lo,
            hi,
            safe,
            findings,
            seconds: 1.0,
            ..Default::default()
        }
    }
}
