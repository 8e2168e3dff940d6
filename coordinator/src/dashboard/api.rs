//! The routes under `/api/v1`. `web/types.d.ts` describes their answers.

use std::num::NonZero;
use std::ops::Range;

use axum::extract::{Query, State};
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::response::{Html, IntoResponse, Response};
use axum::routing::get;
use axum::{Json, Router};
use backreach_common::model::SystemKind;
use backreach_common::replay::Playback;
use backreach_common::wire::v1::get_counterexample_request::Which;
use backreach_common::{Advisory, Grid, Key, PartitionId, PolicyError, TauDot};
use serde::Deserialize;
use serde_json::{Value, json};
use sqlx::query_scalar;

use super::Refusal;
use super::views::{TextQuery, Views};
use crate::blocking::blocking;
use crate::client::StoredCounterexample;
use crate::figure::safety_map;
use crate::results::{
    Campaign, Envelope, Facts, SpeedMap, SpeedPair, Standing, motion, unreadable,
};
use crate::{Error, report};

const PAGE_SIZE: i64 = 15;

type Answer<T = Response> = Result<T, Refusal>;

pub fn router(views: Views) -> Router {
    Router::new()
        .route("/overview", get(overview))
        .route("/campaign", get(campaign))
        .route("/map", get(map))
        .route("/report", get(report))
        .route("/pair", get(pair))
        .route("/partitions", get(partitions))
        .route("/counterexamples", get(counterexamples))
        .route("/replay", get(replay))
        .with_state(views)
}

/// A campaign, and perhaps one of its speed pairs or a page of its rows.
#[derive(Deserialize)]
struct Scope {
    campaign: String,
    tau_dot: Option<TauDot>,
    v_own_lo: Option<f64>,
    v_int_lo: Option<f64>,
    page: Option<NonZero<u32>>,
}

#[derive(Deserialize)]
struct Filters {
    verdict: Option<String>,
    advisory: Option<Advisory>,
    min_v_own: Option<f64>,
    max_v_int: Option<f64>,
    kind: Option<String>,
    order: Option<String>,
}

#[derive(Deserialize)]
struct Numbered {
    id: i64,
}

impl Scope {
    /// The key of the speed pair's first partition, as it is stored, and the ids of all.
    fn pair(&self, grid: &Grid) -> Answer<(Key, Range<u64>)> {
        let (Some(tau_dot), Some(v_own_lo), Some(v_int_lo)) =
            (self.tau_dot, self.v_own_lo, self.v_int_lo)
        else {
            let message = "a speed pair needs tau_dot, v_own_lo and v_int_lo";
            return Err(Refusal::new(StatusCode::BAD_REQUEST, message));
        };
        let key = |id| grid.partition(id).expect("the id is the grid's own").key();
        let first = grid.id_of(&Key { tau_dot, v_own_lo, v_int_lo, ..key(PartitionId(0)) });
        let first = first.map_err(|error| Refusal::new(StatusCode::NOT_FOUND, error))?;
        Ok((key(first), first.0..first.0 + grid.partitions_per_pair()))
    }

    fn paged(&self, sql: &'static str) -> TextQuery<'_> {
        let page = self.page.map_or(1, |page| i64::from(page.get()));
        query_scalar(sql).bind(&self.campaign).bind(page).bind(PAGE_SIZE)
    }
}

fn bind_pair<'q>(query: TextQuery<'q>, key: &Key) -> TextQuery<'q> {
    query.bind(i32::from(key.tau_dot)).bind(key.v_own_lo).bind(key.v_int_lo)
}

/// `word`, if it is absent or among the `known`.
fn one_of<'a>(name: &str, word: Option<&'a str>, known: &[&str]) -> Answer<Option<&'a str>> {
    if word.is_none_or(|word| known.contains(&word)) {
        return Ok(word);
    }
    Err(Refusal::new(
        StatusCode::BAD_REQUEST,
        format!("{name} must be one of {}", known.join(", ")),
    ))
}

/// JSON that Postgres wrote.
fn verbatim(json: String) -> Response {
    ([(CONTENT_TYPE, "application/json")], json).into_response()
}

/// Adds to a row of `campaigns` what its card says of its proofs.
fn add_wording(row: &mut Value) -> Answer<()> {
    let campaign = Campaign::deserialize(&*row).map_err(unreadable)?;
    let wording = campaign.wording();
    row["rejection"] = json!(crate::Wording::rejection(campaign.rejected));
    row["system"] = json!(wording.system());
    row["model_statement"] = json!(wording.statement());
    row["caveat"] = json!(wording.caveat());
    Ok(())
}

async fn overview(State(views): State<Views>) -> Answer<Json<Value>> {
    let text = views.fetch(query_scalar(include_str!("sql/overview.sql"))).await?.concat();
    let mut fleet: Value = serde_json::from_str(&text).map_err(unreadable)?;
    fleet["campaigns"].as_array_mut().into_iter().flatten().try_for_each(add_wording)?;
    Ok(Json(fleet))
}

async fn campaign(State(views): State<Views>, Query(scope): Query<Scope>) -> Answer<Json<Value>> {
    let mut row = Facts::read(&views, &scope.campaign, &[]).await?.one("campaign")?;
    add_wording(&mut row)?;
    Ok(Json(row))
}

async fn map(State(views): State<Views>, Query(scope): Query<Scope>) -> Answer<Json<Value>> {
    SpeedMap::require_drawable(&views, &scope.campaign).await?;
    let facts = Facts::read(&views, &scope.campaign, &[SpeedMap::SQL, Envelope::SQL]).await?;
    let draw = move || {
        let svg = safety_map::bare_svg(&SpeedMap::from_facts(&facts)?);
        Ok(Json(json!({ "svg": svg, "envelope": Envelope::from_facts(&facts)?.sentences() })))
    };
    blocking(draw).await
}

async fn report(State(views): State<Views>, Query(scope): Query<Scope>) -> Answer<Html<String>> {
    Ok(Html(report::html(&views, &scope.campaign).await?))
}

async fn pair(State(views): State<Views>, Query(scope): Query<Scope>) -> Answer<Json<Value>> {
    let campaign = Campaign::load(&views, &scope.campaign).await?;
    let (key, _) = scope.pair(&campaign.grid()?)?;
    let query = bind_pair(query_scalar(include_str!("sql/pair.sql")).bind(&scope.campaign), &key);
    let row = views.fetch(query).await?.pop().ok_or(Error::NoCampaign(scope.campaign))?;
    let pair: SpeedPair = serde_json::from_str(&row).map_err(unreadable)?;
    let mut notices = campaign.notices();
    notices.extend(campaign.wording().statement());
    if pair.standing == Standing::Proved {
        notices.push(campaign.wording().caveat().to_owned());
    }
    Ok(Json(json!({
        "title": format!("{}: {}", motion(pair.tau_dot), pair.title()),
        "system": campaign.wording().system(),
        "standing": pair.standing.name(),
        "summary": pair.summary_in(&campaign.wording()),
        "notices": notices,
    })))
}

async fn partitions(
    State(views): State<Views>,
    Query(scope): Query<Scope>,
    Query(filters): Query<Filters>,
) -> Answer {
    let (key, _) = scope.pair(&Campaign::load(&views, &scope.campaign).await?.grid()?)?;
    let verdicts = ["safe", "boundary", "inconclusive", "unsafe", "pending"];
    let query = bind_pair(scope.paged(include_str!("sql/partitions.sql")), &key).bind(one_of(
        "verdict",
        filters.verdict.as_deref(),
        &verdicts,
    )?);
    Ok(verbatim(views.fetch(query).await?.concat()))
}

async fn counterexamples(
    State(views): State<Views>,
    Query(scope): Query<Scope>,
    Query(filters): Query<Filters>,
) -> Answer {
    let grid = Campaign::load(&views, &scope.campaign).await?.grid()?;
    // Ids, unlike speeds, also take in what refinement found in the pair's finer cells.
    let ids = match scope.v_own_lo.or(scope.v_int_lo) {
        Some(_) => scope.pair(&grid)?.1,
        None => 0..grid.count(),
    };
    let orders = ["closest", "fastest_ownship", "slowest_intruder"];
    let query = (scope.paged(include_str!("sql/counterexamples.sql")))
        .bind(ids.start as i64)
        .bind(ids.end as i64)
        .bind(scope.tau_dot.map(i32::from))
        .bind(filters.advisory.map(Advisory::name))
        .bind(filters.min_v_own)
        .bind(filters.max_v_int)
        .bind(one_of("kind", filters.kind.as_deref(), &["real", "caused", "quantized"])?)
        .bind(one_of("order", filters.order.as_deref(), &orders)?);
    Ok(verbatim(views.fetch(query).await?.concat()))
}

async fn replay(
    State(views): State<Views>,
    Query(Numbered { id }): Query<Numbered>,
) -> Answer<Json<Value>> {
    let store = &views.coordinator.store;
    let found = store.counterexample(Which::Id(id)).await?;
    let (StoredCounterexample { campaign, partition, witness, is_real, .. }, scenario) =
        StoredCounterexample::with_scenario(found).map_err(Error::Wire)?;
    let system = store.system(store.campaign(&campaign).await?.id).await?;
    let system = system.ok_or(Error::NoCounterexample(id))?;
    let fly = move || {
        let (policy, notice) = (&system.policy, system.bundle.notice());
        let notice = notice.as_deref();
        // A refined partition lies inside one of the campaign's own speed pairs.
        let holding = |cells: &[f64], speed: f64| {
            cells.iter().copied().rfind(|&lo| lo <= speed + 1e-9).unwrap_or(speed)
        };
        let unquantized = Playback::fly(policy, None, &scenario)?;
        let quantized = (system.grid.model().system() == SystemKind::Quantized)
            .then(|| Playback::of_witness(policy, &partition, &witness))
            .transpose()?;
        Ok::<_, PolicyError>(json!({
            "campaign": campaign,
            "pair": {
                "tau_dot": partition.tau_dot,
                "v_own_lo": holding(system.grid.v_own_cells(), partition.v_own_lo),
                "v_int_lo": holding(system.grid.v_int_cells(), partition.v_int_lo),
            },
            "is_real": is_real,
            "radius_ft": system.grid.model().collision().radius_ft(),
            "unquantized": unquantized.with_notice(notice),
            "quantized": quantized.map(|flight| flight.with_notice(notice)),
        }))
    };
    blocking(fly)
        .await
        .map(Json)
        .map_err(|error| Refusal::new(StatusCode::UNPROCESSABLE_ENTITY, error))
}
