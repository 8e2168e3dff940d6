//! Maps, reports and pictures of stored campaigns.

use std::fmt::Debug;

use backreach_common::grid::Grid;
use backreach_common::replay::Replay;
use backreach_common::tau::{TauDot, TauList};
use backreach_common::verdict::Verdict;
use backreach_coordinator::figure::{encounter, safety_map};
use backreach_coordinator::survey::{
    Campaign, Envelope, Region, Source, SpeedMap, SpeedPair, Standing, SurveyError,
};
use backreach_coordinator::{Client, ClientError};
use backreach_coordinator::{dashboard, report};
use serde::Serialize;
use serde::de::DeserializeOwned;

literals! {
    Campaign {
        name: String, state: String, verdict: Verdict, verdict_withdrawn: bool, partitions: u64,
        done: u64, safe: u64, r#unsafe: u64, boundary: u64, inconclusive: u64,
        real_counterexamples: u64, refined_real: u64, refined_safe: u64, refined_open: u64,
        refine_pending: u64, q_pos: f64, q_vel: f64, q_theta: f64, v_own_min: f64, v_own_max: f64,
        v_int_min: f64, v_int_max: f64, tau_dots: Vec<TauDot>, taus: TauList, budget_sets: u64,
        budget_depth: u32, refine_depth: Option<u32>, networks: String, networks_digest: String,
        networks_notice: Option<String>, semantics_version: u32, build: String, created_at: String,
        finished_at: Option<String>,
    }
    Region {
        tau_dot: TauDot, v_own_lo: f64, v_own_hi: f64, v_int_lo: f64, v_int_hi: f64,
        speed_pairs: u64,
    }
    SpeedPair {
        tau_dot: TauDot, v_own_lo: f64, v_own_hi: f64, v_int_lo: f64, v_int_hi: f64,
        standing: Standing, safe: u64, r#unsafe: u64, boundary: u64, inconclusive: u64,
        pending: u64, real_counterexamples: u64,
    }
}

fields! {
    Envelope { regions: Vec<Region> }
    SpeedMap { campaign: String, grid: Grid, notices: Vec<String> }
}

variants! {
    SurveyError { NoCampaign(String), TooLarge(u64), Unreadable(String), Source(ClientError) }
    Standing { Proved, Boundary, Inconclusive, Pending, Unsafe, RealCollision }
}

values! {
    Standing::ALL => [Standing; 6];
    SpeedMap::MAX_PAIRS => u64;
}

functions! {
    async fn Campaign::load(source: &impl Source, name: &str) -> Result<Campaign, SurveyError>;
    fn Campaign::grid(it: &Campaign) -> Result<Grid, SurveyError>;
    fn Campaign::notices(it: &Campaign) -> Vec<String>;
    async fn Envelope::load(source: &impl Source, name: &str) -> Result<Envelope, SurveyError>;
    fn Envelope::sentences(it: &Envelope) -> Vec<String>;
    const fn Standing::name(it: Standing) -> &'static str;
    const fn Standing::label(it: Standing) -> &'static str;
    const fn SpeedPair::count(it: &SpeedPair) -> Option<u64>;
    fn SpeedPair::title(it: &SpeedPair) -> String;
    fn SpeedPair::summary(it: &SpeedPair) -> String;
    async fn SpeedMap::load(source: &impl Source, name: &str) -> Result<SpeedMap, SurveyError>;
    fn SpeedMap::pairs_of(it: &SpeedMap, tau_dot: TauDot) -> &[SpeedPair];
    fn SpeedMap::to_text(it: &SpeedMap) -> String;
    async fn report::html(source: &impl Source, name: &str) -> Result<String, SurveyError>;
    fn dashboard::replay_page(replay: &Replay) -> String;
    fn encounter::svg(replay: &Replay) -> String;
    fn safety_map::svg(map: &SpeedMap) -> String;
}

traits! {
    Campaign: [Clone, Debug, DeserializeOwned];
    Region: [Copy, Debug, PartialEq, Serialize, DeserializeOwned];
    Envelope: [Clone, Debug];
    SurveyError: [std::error::Error];
    Standing: [Copy, Debug, Eq, DeserializeOwned];
    SpeedPair: [Copy, Debug, DeserializeOwned];
    SpeedMap: [Clone, Debug];
    Client: [Source];
}

/// A program may bring its own way to the views.
struct _Empty;

impl Source for _Empty {
    async fn texts(&self, _sql: &str, _campaign: &str) -> Result<Vec<String>, ClientError> {
        Ok(Vec::new())
    }
}
