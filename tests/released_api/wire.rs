//! Addresses, and the types that cross gRPC.

use std::fmt::Debug;
use std::str::FromStr;
use std::sync::Arc;

use backreach_common::bundle::{Bundle, BundleError};
use backreach_common::effort::{Budget, RefineLimits};
use backreach_common::grid::{Grid, PartitionId};
use backreach_common::lineage::Lineage;
use backreach_common::partition::Partition;
use backreach_common::policy::Policy;
use backreach_common::quanta::{Quanta, QuantaError};
use backreach_common::spec::{Spec, SpecError};
use backreach_common::tau::TauError;
use backreach_common::verdict::{Outcome, Tally, Verdict};
use backreach_common::wire;
use backreach_common::wire::{
    Address, AddressError, CampaignState, Connection, Secret, System, WireError, known_answer, v1,
};
use backreach_common::witness::{Witness, WitnessError};
use tonic::Status;

literals! {
    Address { url: String, token: Option<Secret>, tls_ca: Option<Vec<u8>>, no_tls: bool }
    System { grid: Grid, bundle: Bundle, policy: Arc<Policy> }
}

variants! {
    WireError {
        Missing(&'static str), Impossible(&'static str), NetworksTooLarge(usize),
        Digest { pinned: String, actual: String }, Fingerprint, Semantics(u32), Quanta(QuantaError),
        Tau(TauError), Spec(SpecError), Networks(BundleError), Witness(WitnessError),
    }
    AddressError { Malformed, Unencrypted(String), Token, Tls(Option<tonic::transport::Error>) }
    CampaignState { Running, Paused, Stopped, Cancelled, Finished }
}

values! {
    wire::DESCRIPTORS => &[u8];
    wire::MAX_NETWORK_BYTES => usize;
    wire::MAX_SYSTEM_MESSAGE_BYTES => usize;
    wire::MAX_REPORT_BYTES => usize;
    wire::MAX_FINDINGS => usize;
    Address::DEFAULT => &str;
    CampaignState::ALL => [CampaignState; 5];
}

functions! {
    fn Secret::new(text: &str) -> Secret;
    fn Secret::expose(it: &Secret) -> &str;
    fn Address::connect(it: &Address) -> Result<Connection, AddressError>;
    fn wire::describe(status: &Status) -> String;
    fn wire::build() -> &'static str;
    const fn CampaignState::name(it: CampaignState) -> &'static str;
    fn CampaignState::from_name(name: &str) -> Option<CampaignState>;
    fn v1::CampaignStatus::is(it: &v1::CampaignStatus, state: CampaignState) -> bool;
    fn System::from_wire(message: v1::System) -> Result<System, WireError>;
    fn System::to_wire(it: &System) -> Result<v1::System, WireError>;
    fn System::identity(it: &System) -> String;
    fn System::fingerprint(it: &System) -> String;
    fn v1::Verdict::known(it: v1::Verdict) -> Option<Verdict>;
    fn v1::Finding::new(id: PartitionId, outcome: &Outcome) -> v1::Finding;
    fn v1::ReportRequest::examine(
        it: &v1::ReportRequest, system: &System,
    ) -> Result<Vec<(PartitionId, Outcome)>, WireError>;
    const fn v1::CampaignStatus::tally(it: &v1::CampaignStatus) -> Tally;
    fn v1::Lineage::new(root: &Partition, lineage: &Lineage) -> v1::Lineage;
    fn v1::Lineage::examine(
        it: &v1::Lineage, policy: &Policy, root: &Partition,
    ) -> Result<Lineage, WireError>;
    fn known_answer::policy() -> Policy;
    fn known_answer::grid() -> Grid;
    fn known_answer::partitions() -> Vec<PartitionId>;
    fn known_answer::answers() -> Vec<Verdict>;
    fn known_answer::codes() -> Vec<i32>;
}

traits! {
    WireError: [std::error::Error];
    Secret: [Clone, Eq, Debug, FromStr];
    Address: [Clone, Debug, Default];
    AddressError: [std::error::Error];
    CampaignState: [Copy, Debug, Eq];
    v1::Quanta: [From<Quanta>];
    v1::Spec: [From<&'static Spec>];
    Spec: [TryFrom<v1::Spec>];
    Partition: [TryFrom<v1::Partition>];
    v1::Budget: [From<Budget>];
    Budget: [From<v1::Budget>];
    v1::RefineLimits: [From<RefineLimits>];
    RefineLimits: [From<v1::RefineLimits>];
    v1::Witness: [From<&'static Witness>];
    Witness: [TryFrom<&'static v1::Witness>];
    v1::Verdict: [From<Verdict>];
}
