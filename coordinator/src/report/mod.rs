//! A campaign as one self-contained HTML document, for filing.

mod document;
mod findings;
mod provenance;

use backreach_common::Verdict;
use backreach_common::plant::{COLLISION_RADIUS_FT, SENSING_RANGE_FT};

use self::document::Document;
use crate::coordinator::blocking;
use crate::figure::safety_map;
use crate::survey::{Campaign, Envelope, Facts, Source, SpeedMap, SurveyError, motion, speeds};

/// The report of the campaign called `name`, as it stands at one instant.
pub async fn html(source: &impl Source, name: &str) -> Result<String, SurveyError> {
    let mut queries = vec![Envelope::SQL, include_str!("facts.sql")];
    let no_map = match SpeedMap::require_drawable(source, name).await {
        Err(error @ SurveyError::TooLarge(_)) => Some(error),
        other => other.map(|()| None)?,
    };
    queries.extend(no_map.is_none().then_some(SpeedMap::SQL));
    let facts = Facts::read(source, name, &queries).await?;
    blocking(move || lay_out(&facts, no_map)).await
}

/// `no_map` says why the facts hold no map, if they do not.
fn lay_out(facts: &Facts, no_map: Option<SurveyError>) -> Result<String, SurveyError> {
    let campaign = facts.campaign()?;
    let mut page = Document::default();
    let title = format!("Verification report: {}", campaign.name);
    page.text("h1", &title);
    for notice in campaign.notices() {
        page.text(r#"p class="notice""#, &notice);
    }
    page.text(r#"p class="verdict""#, &verdict(&campaign));
    findings::counts(&mut page, &campaign);
    page.text("h2", "Safety map");
    match no_map {
        None => page.picture(&safety_map::bare_svg(&SpeedMap::from_facts(facts)?)),
        Some(error) => page.text("p", &format!("Not drawn: {error}.")),
    }
    findings::proved(&mut page, &Envelope::from_facts(facts)?);
    findings::not_proved(&mut page, &campaign, facts)?;
    findings::collisions(&mut page, &campaign, facts)?;
    system(&mut page, &campaign);
    provenance::audits(&mut page, facts)?;
    provenance::builds(&mut page, &campaign, facts)?;
    provenance::networks(&mut page, &campaign, facts)?;
    Ok(page.finish(&title))
}

fn verdict(campaign: &Campaign) -> String {
    let pending = campaign.partitions - campaign.done;
    let meaning = match campaign.verdict {
        Verdict::Safe => "The quantized system cannot collide at any speed of this campaign.",
        Verdict::Unsafe if campaign.real_counterexamples > 0 => {
            "The quantized system can collide, and so can the original, unquantized system."
        }
        Verdict::Unsafe => {
            "The quantized system can reach a collision cell. No collision of the unquantized \
             system was found, and none was ruled out."
        }
        Verdict::Boundary => {
            "Safety is not proved. In the quantized system, only paths along cell edges were \
             not ruled out."
        }
        // Only a withdrawal holds back `unsafe`.
        Verdict::Inconclusive if campaign.r#unsafe > 0 => {
            "It is withdrawn until the faulty results are checked again. The stored witnesses \
             rest on no worker's word, so the quantized system can reach a collision cell."
        }
        Verdict::Inconclusive => "Safety of the quantized system is neither proved nor refuted.",
    };
    let unfinished = match pending {
        0 => String::new(),
        _ => format!(" The campaign is {}, with {pending} partitions unchecked.", campaign.state),
    };
    format!("Verdict: {}. {meaning}{unfinished}", campaign.verdict)
}

fn system(page: &mut Document, campaign: &Campaign) {
    page.text("h2", "The system and its assumptions");
    let motions: Vec<_> = campaign.tau_dots.iter().map(|&tau_dot| motion(tau_dot)).collect();
    let taus: Vec<_> = campaign.taus.seconds().iter().map(u32::to_string).collect();
    let (sets, depth) = (campaign.budget_sets, campaign.budget_depth);
    let fixed = if campaign.q_vel == 0.0 { " (fixed speeds)" } else { "" };
    page.fields(&[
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
        (
            "Tau of each network",
            format!("{} s; the nearest serves, the lower on a tie", taus.join(", ")),
        ),
        ("Limits of one search", format!("{sets} sets, {depth} s back from the collision")),
    ]);
    page.list(&[
        "The quantized system feeds its networks the centre of each cell of relative position, \
         heading and both speeds. Cells include their lower edges and exclude their upper ones. \
         The aircraft themselves move exactly.",
        "There are two aircraft, at constant speeds. The intruder flies straight.",
        "Once a second the ownship gets an advisory, and follows it at once and exactly: straight, \
         or a turn of 1.5 or 3 degrees a second to either side. There is no sensor noise.",
        &format!(
            "A flight starts beyond {SENSING_RANGE_FT} ft, where the advisory is always clear of \
             conflict."
        ),
        &format!(
            "A collision is a distance under {COLLISION_RADIUS_FT} ft with tau at 0, at a whole \
             second. What happens between two seconds is not checked."
        ),
        "In plane, tau stays 0. Out of plane, it falls by 1 each second until it is 0.",
        "Networks run in 32-bit floating point, with one fixed order of operations.",
    ]);
    page.text(
        "p",
        "The method is quantized state backreachability: Stanley Bak and Hoang-Dung Tran, \
         \"Neural Network Compression of ACAS Xu Early Prototype is Unsafe\", 2022, \
         arXiv:2201.06626.",
    );
}
