//! The report's account of what was and was not proved.

use backreach_common::verdict::MARGIN;
use backreach_common::{Encounter, Verdict};
use serde::Deserialize;

use super::document::Document;
use crate::Wording;
use crate::results::{Campaign, CampaignRow, Envelope, Facts, ResultsError, motion, speeds};

#[derive(Deserialize, PartialEq, Eq, PartialOrd, Ord)]
struct Reason {
    verdict: Verdict,
    reason: Option<String>,
    partitions: u64,
}

#[derive(Deserialize)]
struct Collision {
    id: i64,
    #[serde(flatten)]
    start: Encounter,
    seconds_early: f64,
    closest_approach_ft: f64,
    straight_approach_ft: f64,
}

pub fn counts(page: &mut Document, campaign: &Campaign) {
    let counts = [
        campaign.partitions,
        campaign.safe,
        campaign.verified,
        campaign.boundary,
        campaign.inconclusive,
        campaign.r#unsafe,
        campaign.partitions - campaign.done,
        campaign.real_counterexamples,
    ];
    page.table(
        [
            "Partitions",
            "Safe",
            "Verified",
            "Boundary",
            "Inconclusive",
            "Unsafe",
            "Pending",
            "Real collisions",
        ],
        std::iter::once(counts.map(|count| count.to_string())),
    );
}

pub fn proved(page: &mut Document, envelope: &Envelope, wording: &Wording) {
    page.text("h2", "What was proved");
    if envelope.regions.is_empty() {
        return page.text("p", "No speed pair was proved safe.");
    }
    let claim = format!(
        "Under the assumptions below, {} when its vertical motion and speeds lie in one of these \
         regions. {} Every partition of each is safe.",
        wording.proved(),
        wording.speed_ends()
    );
    page.text("p", &claim);
    page.text(r#"p class="notice""#, wording.caveat());
    page.table(
        ["Vertical motion", "v_own (ft/s)", "v_int (ft/s)", "Speed pairs"],
        envelope.regions.iter().map(|region| {
            [
                motion(region.tau_dot).to_owned(),
                speeds(region.v_own_lo, region.v_own_hi),
                speeds(region.v_int_lo, region.v_int_hi),
                region.speed_pairs.to_string(),
            ]
        }),
    );
}

pub fn not_proved(
    page: &mut Document,
    campaign: &Campaign,
    wording: &Wording,
    facts: &Facts,
) -> Result<(), ResultsError> {
    page.text("h2", "What was not proved");
    let boundary = format!(
        "No path that keeps {MARGIN} ft and ft/s from every cell edge reaches them; thinner \
         ones were not ruled out."
    );
    let witnessed = format!("A stored witness flies the {} system into each.", wording.system());
    let open = [
        (campaign.r#unsafe, "Unsafe", witnessed.as_str()),
        (campaign.boundary, "Boundary", &boundary),
        (campaign.inconclusive, "Inconclusive", "Their searches reached a limit."),
        (campaign.partitions - campaign.done, "Pending", "They have not been checked."),
    ];
    let mut items = wording.never_proved();
    let open = open.iter().filter(|(count, ..)| *count > 0);
    items.extend(open.map(|(count, what, why)| format!("{what} partitions: {count}. {why}")));
    page.list(&items);

    let mut reasons: Vec<Reason> = facts.all("reason")?;
    reasons.sort();
    page.table(
        ["Verdict", "Reason", "Partitions"],
        reasons.into_iter().map(|each| {
            [each.verdict.to_string(), each.reason.unwrap_or_default(), each.partitions.to_string()]
        }),
    );
    if campaign.refine_depth.is_some() {
        let CampaignRow { refined_real, refined_safe, refined_open, refine_pending, .. } =
            &**campaign;
        let refined = format!(
            "Unsafe partitions without a real witness were refined. Real collision: \
             {refined_real}. Safe at finer quanta: {refined_safe}. Open: {refined_open}. Waiting: \
             {refine_pending}. Finer quanta make a different system, so all of them stay unsafe."
        );
        page.text("p", &refined);
    }
    Ok(())
}

pub fn collisions(
    page: &mut Document,
    campaign: &Campaign,
    facts: &Facts,
) -> Result<(), ResultsError> {
    let mut closest: Vec<Collision> = facts.all("collision")?;
    if closest.is_empty() {
        return Ok(());
    }
    closest.sort_by(|a, b| a.closest_approach_ft.total_cmp(&b.closest_approach_ft));
    page.text("h2", "Collisions of the unquantized system");
    let model = campaign.model();
    // Errors are too many to print, and are flown from the database.
    let (cause, handle) = match model.has_errors() {
        true => ("advisories and the errors", "number"),
        false => ("advisories", "flags"),
    };
    let introduction = format!(
        "Found: {}. In {} of them, flying straight would have missed, so the {cause} caused \
         the collision. The closest follow; given its {handle}, the command \"backreach replay\" \
         flies each.",
        campaign.real_counterexamples,
        facts.one::<u64>("caused")?,
    );
    page.text("p", &introduction);
    page.table(
        ["Number", "Closest (ft)", "Straight (ft)", "Initial state (ft, radians, ft/s, s)"],
        closest.iter().map(|each| {
            let Encounter { rho, theta, psi, v_own, v_int, tau } = each.start;
            let (tau, flags) = ((f64::from(tau) - each.seconds_early).max(0.0), model.flags());
            [
                each.id.to_string(),
                format!("{:.1}", each.closest_approach_ft),
                format!("{:.1}", each.straight_approach_ft),
                format!(
                    "--rho={rho} --theta={theta} --psi={psi} --v-own={v_own} --v-int={v_int} \
                     --tau={tau}{flags}"
                ),
            ]
        }),
    );
    Ok(())
}
