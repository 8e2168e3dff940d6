//! The gRPC messages. Protobuf lets a message gain fields, so none is built from a literal here.

use backreach_common::wire::v1::control_service_client::ControlServiceClient;
use backreach_common::wire::v1::get_counterexample_request::Which;
use backreach_common::wire::v1::work_service_client::WorkServiceClient;
use backreach_common::wire::{Connection, v1};
use tonic::transport::Channel;

macro_rules! messages {
    ($($name:ident { $($field:ident),* $(,)? })*) => {
        const _: fn() = || { $(let v1::$name { $($field: _,)* .. } = v1::$name::default();)* };
    };
}

messages! {
    Quanta { q_pos, q_vel, q_theta }
    Spec { quanta, v_own_min, v_own_max, v_int_min, v_int_max, tau_dots, taus }
    NetworkFile { name, content }
    Budget { sets, depth }
    RefineLimits { depth, partitions }
    Witness { rho, theta, psi, v_own, v_int, tau, advisories }
    Partition { quanta, tau_dot, v_own_lo, v_int_lo, advisory, x_lo, y_lo, heading_lo }
    System { spec, files, digest, fingerprint, semantics_version }
    RegisterRequest {
        name, build, kernel, threads, semantics_version, known_answers, only_campaign,
    }
    RegisterResponse { session, worker_id, lease_seconds }
    ClaimRequest { session, partitions, slots, idle }
    ClaimResponse { leases, lease_seconds }
    Lease { token, campaign, kind, lo, hi, budget, refine, isolated }
    GetSystemRequest { campaign }
    GetSystemResponse { system }
    RenewRequest { session, tokens }
    RenewResponse { lost, lease_seconds }
    Finding { partition, evidence }
    Descendant { parent, child, verdict }
    Lineage { descendants, real, real_place }
    ReportRequest { session, token, campaign, lo, hi, findings, safe, lineage, sets, seconds }
    ReportResponse { lost }
    Tail { token, from, crashed }
    ReleaseRequest { session, tails, leaving }
    ReleaseResponse {}
    LaunchRequest { name, system, budget, refine, stop_at_first }
    LaunchResponse { created }
    SteerRequest { name, action }
    SteerResponse {}
    RetryRequest { name, budget_sets, budget_depth }
    RetryResponse { requeued }
    StartAuditRequest { name, sample, seed, budget_sets }
    StartAuditResponse { id }
    GetAuditRequest { id }
    GetAuditResponse { audit }
    AuditStatus {
        id, campaign, result, seed, budget_sets, partitions, done, agreed, undecided, mismatches,
        by_same_worker,
    }
    GetStatusRequest { name }
    GetStatusResponse { campaigns, workers, threads }
    CampaignStatus {
        name, state, verdict, verdict_withdrawn, partitions, done, safe, r#unsafe, boundary,
        inconclusive, real_counterexamples, refined_real, refined_safe, refined_open,
        refine_pending, partitions_per_second, eta_seconds, sets, q_pos, q_vel, q_theta, v_own_min,
        v_own_max, v_int_min, v_int_max, tau_dots, taus, budget_sets, budget_depth, refine_depth,
        refine_budget, stop_at_first, networks, networks_digest, networks_notice, scope,
        semantics_version, build, created_at, finished_at,
    }
    GetCampaignRequest { name }
    GetCampaignResponse { system }
    GetCounterexampleRequest { which }
    GetCounterexampleResponse {
        id, campaign, level, partition, witness, is_real, closest_approach_ft, straight_approach_ft,
    }
    QueryRequest { sql, parameters }
    QueryResponse { columns, rows }
    Column { name, type_name }
    Row { values }
    Value { text }
    GetReaderUrlRequest {}
    GetReaderUrlResponse { url }
}

values! {
    v1::Action::Pause => v1::Action;
    v1::JobKind::Batch => v1::JobKind;
    v1::Verdict::Safe => v1::Verdict;
    v1::Reason::LimitSets => v1::Reason;
    v1::finding::Evidence::Witness => fn(v1::Witness) -> v1::finding::Evidence;
    Which::Id => fn(i64) -> Which;
    ControlServiceClient::new => fn(Connection) -> ControlServiceClient<Connection>;
    WorkServiceClient::new => fn(Channel) -> WorkServiceClient<Channel>;
}

fn _served(
    _: impl v1::control_service_server::ControlService,
    _: impl v1::work_service_server::WorkService,
) {
}
