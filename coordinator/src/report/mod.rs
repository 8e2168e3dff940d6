//! A campaign as one self-contained HTML document, for filing.

mod document;
mod findings;
mod provenance;

use backreach_common::Verdict;

use self::document::Document;
use crate::Wording;
use crate::blocking::blocking;
use crate::figure::safety_map;
use crate::results::{Campaign, Envelope, Facts, ResultsError, Source, SpeedMap, motion, speeds};

/// The report of the campaign called `name`, as it stands at one instant.
pub async fn html(source: &impl Source, name: &str) -> Result<String, ResultsError> {
    let mut queries = vec![Envelope::SQL, include_str!("facts.sql")];
    let no_map = match SpeedMap::require_drawable(source, name).await {
        Err(error @ ResultsError::TooLarge(_)) => Some(error),
        other => other.map(|()| None)?,
    };
    queries.extend(no_map.is_none().then_some(SpeedMap::SQL));
    let facts = Facts::read(source, name, &queries).await?;
    blocking(move || lay_out(&facts, no_map)).await
}

/// `no_map` says why the facts hold no map, if they do not.
fn lay_out(facts: &Facts, no_map: Option<ResultsError>) -> Result<String, ResultsError> {
    let campaign = facts.campaign()?;
    let wording = campaign.wording();
    let mut page = Document::default();
    let title = format!("Verification report: {}", campaign.name);
    page.text("h1", &title);
    for notice in campaign.notices() {
        page.text(r#"p class="notice""#, &notice);
    }
    page.text(r#"p class="verdict""#, &verdict(&campaign, &wording));
    wording.statement().iter().for_each(|statement| page.text("p", statement));
    if campaign.verdict == Verdict::Safe {
        page.text("p", wording.caveat());
    }
    findings::counts(&mut page, &campaign);
    page.text("h2", "Safety map");
    match no_map {
        None => page.picture(&safety_map::bare_svg(&SpeedMap::from_facts(facts)?)),
        Some(error) => page.text("p", &format!("Not drawn: {error}.")),
    }
    findings::proved(&mut page, &Envelope::from_facts(facts)?, &wording);
    findings::not_proved(&mut page, &campaign, &wording, facts)?;
    findings::collisions(&mut page, &campaign, facts)?;
    system(&mut page, &campaign, &wording);
    provenance::audits(&mut page, &campaign, facts)?;
    provenance::builds(&mut page, &campaign, facts)?;
    provenance::networks(&mut page, &campaign, facts)?;
    Ok(page.finish(&title))
}

fn verdict(campaign: &Campaign, wording: &Wording) -> String {
    let pending = campaign.partitions - campaign.done;
    let meaning = match campaign.verdict {
        // Only a withdrawal holds back `unsafe`.
        Verdict::Inconclusive if campaign.r#unsafe > 0 => {
            format!(
                "It is withdrawn until the faulty results are checked again. The stored witnesses \
                 rest on no worker's word, so the {} system can reach a collision cell.",
                wording.system()
            )
        }
        verdict => wording.meaning(verdict, campaign.real_counterexamples > 0),
    };
    let unfinished = match pending {
        0 => String::new(),
        _ => format!(" The campaign is {}, with {pending} partitions unchecked.", campaign.state),
    };
    format!("Verdict: {}. {meaning}{unfinished}", campaign.verdict)
}

fn system(page: &mut Document, campaign: &Campaign, wording: &Wording) {
    page.text("h2", "The system and its assumptions");
    let motions: Vec<_> = campaign.tau_dots.iter().map(|&tau_dot| motion(tau_dot)).collect();
    let fixed = if campaign.q_vel == 0.0 { " (fixed speeds)" } else { "" };
    page.fields(&[
        ("System", wording.system().to_owned()),
        ("Position cell, q_pos", format!("{} ft", campaign.q_pos)),
        ("Speed cell, q_vel", format!("{} ft/s{fixed}", campaign.q_vel)),
        ("Heading cell, q_theta", format!("{} degrees", campaign.q_theta)),
        (
            "Ownship speed, v_own",
            format!("{} ft/s", speeds(campaign.v_own_min, campaign.v_own_max)),
        ),
        (
            "Intruder speed, v_int",
            format!("{} ft/s", speeds(campaign.v_int_min, campaign.v_int_max)),
        ),
        ("Vertical motion", motions.join("; ")),
        ("Inputs of the networks", wording.model().encoding().inputs().join(", ")),
        ("Tau of each network", wording.taus()),
        ("Limits of one search", wording.limits(campaign.budget_sets, campaign.budget_depth)),
    ]);
    page.list(&wording.assumptions());
    page.text("p", &wording.method());
}
