//! A margin on one axis: what is proved, what collides, and the gap between.

use backreach_common::Setting;
use backreach_common::margin::{Bracket, Finding, WELL_CLEAR_FT};

use super::canvas::{Axis, Canvas, Panel, round_ticks};
use super::palette::{self, INK};
use crate::results::Standing;

const WIDTH: f64 = 860.0;

/// The figure of `bracket`, under `title` and above the small print of `notes`.
pub fn svg(bracket: &Bracket, title: &str, notes: &[String]) -> String {
    let (scale, setting) = (bracket.scale, bracket.scale.setting());
    let marks = if setting == Setting::Radius { &WELL_CLEAR_FT[..] } else { &[] };
    let values = bracket.trials.iter().map(|trial| trial.value).chain(marks.iter().copied());
    let right = 1.08 * values.fold(scale.resolution(), f64::max);
    let x = -0.02 * right..right;
    let panel = Panel { corner: [30.0, 72.0], size: [WIDTH - 60.0, 104.0], x, y: 0.0..1.0 };
    let mut canvas = Canvas::default();
    // On one line, the heading and its answer would be too wide.
    for (y, line) in [24.0, 43.0].into_iter().zip(title.splitn(2, ": ")) {
        canvas.text([20.0, y], r#"font-size="15" font-weight="bold""#, line);
    }
    let mut ticks = round_ticks(&panel.x, 10.0);
    ticks.retain(|tick| setting.is_monotone() || tick.fract() == 0.0);
    let label = format!("{setting} ({})", setting.unit());
    panel.frame(
        &mut canvas,
        "",
        &Axis { label: &label, ticks },
        &Axis { label: "", ticks: vec![] },
    );

    let mut band = |from: f64, to: f64, finding| {
        let ([left, top], [right, bottom]) = (panel.place([from, 0.75]), panel.place([to, 0.25]));
        let fill = format!(r#"fill="{}" fill-opacity="0.3""#, colour(finding));
        canvas.rectangle([left, top], [right - left, bottom - top], &fill);
    };
    bracket.safe().into_iter().for_each(|end| band(0.0, end.value, Finding::Safe));
    let beyond = bracket.collision().filter(|_| setting.is_monotone());
    beyond.into_iter().for_each(|end| band(end.value, right, Finding::Collision));
    for &feet in marks {
        let [top, bottom] = [1.0, 0.0].map(|y| panel.place([feet, y]));
        canvas.line([top, bottom], &format!(r#"stroke="{INK}" stroke-dasharray="4 3""#));
        let centred = r#"text-anchor="middle" font-size="12""#;
        canvas.text([top[0], top[1] - 6.0], centred, &format!("{feet} ft"));
    }
    for trial in &bracket.trials {
        mark(&mut canvas, panel.place([trial.value, 0.5]), trial.finding);
    }

    let mut y = 246.0;
    let labels = ["proved safe", "inconclusive", "real collision"];
    let findings = [Finding::Safe, Finding::Inconclusive, Finding::Collision];
    for (index, (finding, label)) in findings.into_iter().zip(labels).enumerate() {
        let x = 28.0 + 130.0 * index as f64;
        mark(&mut canvas, [x, y - 4.5], finding);
        canvas.text([x + 13.0, y], "", label);
    }
    if !marks.is_empty() {
        canvas.line(
            [[412.0, y - 4.5], [434.0, y - 4.5]],
            &format!(r#"stroke="{INK}" stroke-dasharray="4 3""#),
        );
        canvas.text([441.0, y], "", "well-clear distance");
    }
    y += 26.0;
    for note in notes {
        y = canvas.paragraph([20.0, y], WIDTH - 40.0, note);
    }
    canvas.finish([WIDTH, y], title)
}

const fn colour(finding: Finding) -> &'static str {
    let standing = match finding {
        Finding::Safe => Standing::Proved,
        Finding::Collision => Standing::RealCollision,
        Finding::Inconclusive => Standing::Inconclusive,
    };
    palette::standing(standing).0
}

/// A disc, a diamond or a cross, so that colour never stands alone.
fn mark(canvas: &mut Canvas, [x, y]: [f64; 2], finding: Finding) {
    let shape = match finding {
        Finding::Safe => "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
        Finding::Inconclusive => "M-4 0 0-5 4 0 0 5Z",
        Finding::Collision => "M-4-5 4 5M4-5-4 5",
    };
    let colour = colour(finding);
    canvas.add(format!(
        r#"<path d="{shape}" transform="translate({x:.1} {y:.1})" fill="{colour}" stroke="{colour}" stroke-width="2"/>"#
    ));
}
