//! Both aircraft's tracks at three scales: the encounter, the ownship, the closest step.

use backreach_common::Advisory;
use backreach_common::replay::{Frame, Playback, Replay};

use super::canvas::{Axis, Canvas, Panel, Point, round_ticks};
use super::palette::{self, DISC, INK};

const WIDTH: f64 = 1094.0;
const TOP: f64 = 92.0;
const SIDE: f64 = 270.0;
/// Seen from above, pointing along the x axis.
const AIRCRAFT: &str = "M11 0 8-1.6 3-1.6-2-10-4.5-10-2-1.6-7-1.3-9-4.5-10.5-4.5-9.5 0\
    -10.5 4.5-9 4.5-7 1.3-2 1.6-4.5 10-2 10 3 1.6 8 1.6Z";

/// Version 1's [`svg_of`], for ACAS Xu.
#[doc(hidden)]
pub fn svg(replay: &Replay) -> String {
    svg_of(&replay.clone().into())
}

/// The figure of one flight.
pub fn svg_of(playback: &Playback) -> String {
    let (replay, radius_ft) = (&playback.replay, playback.model.collision().radius_ft());
    let mut canvas = Canvas::default();
    let start = &replay.encounter;
    canvas.text([20.0, 30.0], r#"font-size="17" font-weight="bold""#, &replay.summary);
    let conditions = format!(
        "Ownship {:.1} ft/s, intruder {:.1} ft/s, from {:.0} ft apart, {}. \
         Flying straight: {:.0} ft at the closest.",
        start.v_own,
        start.v_int,
        start.rho,
        if start.tau == 0 {
            "in plane".to_owned()
        } else {
            format!("tau {} s", (playback.scenario.tau() * 100.0).round() / 100.0)
        },
        replay.straight_approach_ft
    );
    canvas.paragraph([20.0, 52.0], WIDTH, &conditions);

    let (start, at_origin) = (&playback.details[0], (&playback.closest, 0.0, 0.0));
    let first = (&replay.steps[0], start.int_y, start.int_heading_deg);
    let ownship: Vec<_> = replay.steps.iter().map(own).collect();
    let both = intruder(playback).chain(ownship.iter().copied()).collect();
    let reach = 2.5 * radius_ft;
    let nearby = vec![[-reach, -reach], [reach, reach], own(&playback.closest)];
    let when = if playback.closest_seconds.fract() == 0.0 { "at" } else { "after" };
    let panels = [
        ("The encounter, from its start".to_owned(), both, first),
        ("The ownship's track".to_owned(), ownship, at_origin),
        (format!("Close-up {when} step {}", playback.closest.step), nearby, at_origin),
    ];
    for (index, (title, points, pose)) in panels.into_iter().enumerate() {
        let panel = to_scale([84.0 + (SIDE + 88.0) * index as f64, TOP], points, radius_ft);
        draw(&mut canvas, &panel, &title, playback, pose);
    }

    let mut bottom = TOP + SIDE + 68.0;
    legend(&mut canvas, bottom, radius_ft);
    if let Some(notice) = &playback.remarks() {
        bottom = canvas.paragraph([20.0, bottom + 26.0], WIDTH - 40.0, notice) - 18.0;
    }
    canvas.finish([WIDTH, bottom + 18.0], &replay.summary)
}

const fn own(frame: &Frame) -> Point {
    [frame.own_x, frame.own_y]
}

fn intruder(playback: &Playback) -> impl Iterator<Item = Point> {
    playback.seconds().map(|(frame, detail, _)| [frame.int_x, detail.int_y])
}

/// A panel that holds `points`, with the same scale on both axes so that angles are true.
fn to_scale(corner: Point, points: Vec<Point>, radius_ft: f64) -> Panel {
    let (mut lo, mut hi) = ([-radius_ft; 2], [radius_ft; 2]);
    for [x, y] in points {
        (lo, hi) = ([lo[0].min(x), lo[1].min(y)], [hi[0].max(x), hi[1].max(y)]);
    }
    let half = 0.57 * (hi[0] - lo[0]).max(hi[1] - lo[1]);
    let [x, y] = [0, 1].map(|axis| (lo[axis] + hi[axis]) / 2.0).map(|mid| mid - half..mid + half);
    Panel { corner, size: [SIDE; 2], x, y }
}

/// Draws the tracks, the disc at the closest step, and both aircraft as they are in `pose`, which
/// comes with the intruder's y and heading.
fn draw(
    canvas: &mut Canvas,
    panel: &Panel,
    title: &str,
    playback: &Playback,
    (pose, int_y, int_heading_deg): (&Frame, f64, f64),
) {
    let (replay, radius_ft) = (&playback.replay, playback.model.collision().radius_ft());
    let x = Axis { label: "Along the intruder's track (ft)", ticks: round_ticks(&panel.x, 5.5) };
    let y = Axis { label: "Left of its track (ft)", ticks: round_ticks(&panel.y, 5.5) };
    panel.frame(canvas, title, &x, &y);
    panel.clip(canvas, |canvas| {
        let centre = panel.place([0.0, 0.0]);
        disc(canvas, centre, panel.place([radius_ft, 0.0])[0] - centre[0]);
        // A straight track needs only its ends.
        let is_straight = intruder(playback).all(|[_, y]| y == 0.0);
        let stride = if is_straight { (replay.steps.len() - 1).max(1) } else { 1 };
        canvas
            .line(intruder(playback).step_by(stride).map(|it| panel.place(it)), &intruder_stroke());
        let mut first = 0;
        for run in playback.details.chunk_by(|a, b| a.flown == b.flown) {
            // An advisory is flown up to the state after the last that begins with it.
            let flown = replay.steps[first..].iter().take(run.len() + 1);
            canvas.line(flown.map(|frame| panel.place(own(frame))), &stroke(run[0].flown));
            first += run.len();
        }
        aircraft(canvas, panel.place([pose.int_x, int_y]), 0.0 - int_heading_deg, INK);
        aircraft(canvas, panel.place(own(pose)), pose.psi_deg - int_heading_deg, "#fff");
    });
}

/// The canvas turns clockwise, so psi is the ownship's heading on it.
fn aircraft(canvas: &mut Canvas, [x, y]: Point, turn_deg: f64, fill: &str) {
    canvas.add(format!(
        r#"<path d="{AIRCRAFT}" transform="translate({x:.1} {y:.1}) rotate({turn_deg:.1})" fill="{fill}" stroke="{INK}" stroke-linejoin="round"/>"#
    ));
}

fn disc(canvas: &mut Canvas, [x, y]: Point, radius: f64) {
    canvas.add(format!(
        r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius:.1}" fill="{DISC}" fill-opacity="0.2" stroke="{DISC}" stroke-width="1.5"/>"#
    ));
}

fn stroke(advisory: Advisory) -> String {
    let width = if matches!(advisory, Advisory::Sl | Advisory::Sr) { 5 } else { 3 };
    format!(r#"stroke="{}" stroke-width="{width}""#, palette::advisory(advisory))
}

fn intruder_stroke() -> String {
    format!(r#"stroke="{INK}" stroke-width="1.5" stroke-dasharray="6 4""#)
}

fn legend(canvas: &mut Canvas, y: f64, radius_ft: f64) {
    let mut x = 20.0;
    let mut entry = |canvas: &mut Canvas, label: &str| {
        let at = x;
        canvas.text([at + 28.0, y], "", label);
        x += 62.0 + 5.2 * label.len() as f64;
        [at + 11.0, y - 4.5]
    };
    let at = entry(canvas, "Ownship");
    aircraft(canvas, at, 0.0, "#fff");
    let labels = ["clear of conflict", "weak left", "weak right", "strong left", "strong right"];
    for (advisory, label) in Advisory::ALL.into_iter().zip(labels) {
        let [x, y] = entry(canvas, label);
        canvas.line([[x - 11.0, y], [x + 11.0, y]], &stroke(advisory));
    }
    let at = entry(canvas, "Intruder");
    aircraft(canvas, at, 0.0, INK);
    let at = entry(canvas, &format!("{radius_ft} ft disc"));
    disc(canvas, at, 8.0);
}
