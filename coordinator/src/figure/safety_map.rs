//! The safety map: `v_own` against `v_int`, one panel for each `tau_dot`.

use backreach_common::TauDot;
use backreach_common::spec::SpeedRange;

use super::canvas::{Axis, Canvas, Panel, Point};
use super::palette;
use crate::Wording;
use crate::results::{SpeedMap, SpeedPair, Standing, motion};

const PANEL_WIDTH: f64 = 432.0;
const LARGEST_CELL: f64 = 72.0;

/// The map with a heading that names the campaign and its quanta, for use on its own.
pub fn svg(map: &SpeedMap) -> String {
    let mut canvas = Canvas::default();
    let quanta = map.grid.spec().quanta;
    let heading = format!("Safety map of {}", map.campaign);
    canvas.text([20.0, 30.0], r#"font-size="17" font-weight="bold""#, &heading);
    let mut caption = format!(
        "The {} system{} q_pos {} ft, q_vel {} ft/s and q_theta {} deg.",
        map.wording.system(),
        if map.wording.is_quantized() { " at" } else { ", in partitions of" },
        quanta.q_pos(),
        quanta.q_vel(),
        quanta.q_theta_deg()
    );
    caption.extend(map.notices.iter().map(|notice| format!(" {notice}")));
    let top = canvas.paragraph([20.0, 52.0], width(map) - 40.0, &caption) - 10.0;
    draw(canvas, map, top)
}

/// The panels and the legend alone, for a page that has its own heading.
pub(crate) fn bare_svg(map: &SpeedMap) -> String {
    draw(Canvas::default(), map, 0.0)
}

/// Cells are square, unless that would leave the panel a sliver.
fn cell_size(map: &SpeedMap) -> Point {
    let counts = [map.grid.v_int_cells().len() as f64, map.grid.v_own_cells().len() as f64];
    let square = (PANEL_WIDTH / counts[0].max(counts[1])).min(LARGEST_CELL);
    counts.map(|count| square.max(LARGEST_CELL / count))
}

/// From one panel to the next, with room for a title and an axis.
fn pitch(map: &SpeedMap) -> f64 {
    (cell_size(map)[0] * map.grid.v_int_cells().len() as f64).max(280.0) + 92.0
}

fn width(map: &SpeedMap) -> f64 {
    (pitch(map) * map.grid.spec().tau_dot.list().len() as f64 + 16.0).max(700.0)
}

fn draw(mut canvas: Canvas, map: &SpeedMap, top: f64) -> String {
    let spec = map.grid.spec();
    let (columns, rows) = (map.grid.v_int_cells(), map.grid.v_own_cells());
    let [cell_width, cell_height] = cell_size(map);
    let size = [cell_width * columns.len() as f64, cell_height * rows.len() as f64];
    let (x, x_ticks) = axis(spec.v_int, columns, size[0] / 36.0);
    let (y, y_ticks) = axis(spec.v_own, rows, size[1] / 28.0);
    let x_axis = Axis { label: "Intruder speed v_int (ft/s)", ticks: x_ticks };
    let y_axis = Axis { label: "v_own (ft/s)", ticks: y_ticks };
    let y_axis = match size[1] > 170.0 {
        true => Axis { label: "Ownship speed v_own (ft/s)", ..y_axis },
        false => y_axis,
    };

    for (index, &tau_dot) in spec.tau_dot.list().iter().enumerate() {
        let corner = [78.0 + pitch(map) * index as f64, top + 32.0];
        let panel = Panel { corner, size, x: x.clone(), y: y.clone() };
        panel.frame(&mut canvas, &title(map, tau_dot), &x_axis, &y_axis);
        for (place, pair) in map.pairs_of(tau_dot).iter().enumerate() {
            let (row, column) = (place / columns.len(), place % columns.len());
            let at = [
                corner[0] + cell_width * column as f64,
                corner[1] + cell_height * (rows.len() - 1 - row) as f64,
            ];
            cell(&mut canvas, pair, &map.wording, at, [cell_width, cell_height]);
        }
    }
    let counted = cell_width.min(cell_height) >= COUNTED_CELL;
    let bottom = legend(&mut canvas, map, top + size[1] + 100.0, counted);
    canvas.finish([width(map), bottom], &format!("Safety map of {}", map.campaign))
}

/// The values that an axis spans, and at most about `room` cell edges to mark on it.
fn axis(range: SpeedRange, cells: &[f64], room: f64) -> (std::ops::Range<f64>, Vec<f64>) {
    if range.lo == range.hi {
        return (range.lo - 1.0..range.hi + 1.0, vec![range.lo]);
    }
    let stride = (cells.len() as f64 / room).ceil() as usize;
    let ticks = cells.iter().copied().chain([range.hi]).step_by(stride).collect();
    (range.lo..range.hi, ticks)
}

fn title(map: &SpeedMap, tau_dot: TauDot) -> String {
    let pairs = map.pairs_of(tau_dot);
    let proved = pairs.iter().filter(|pair| pair.standing == Standing::Proved).count();
    format!("{}: {proved} of {} proved", motion(tau_dot), pairs.len())
}

/// Cells at least this large have room for a count under their mark.
const COUNTED_CELL: f64 = 32.0;

fn cell(canvas: &mut Canvas, pair: &SpeedPair, wording: &Wording, at: Point, size: Point) {
    let side = size[0].min(size[1]);
    canvas.add(format!(
        r#"<g class="pair {}" data-tau_dot="{}" data-v_own_lo="{}" data-v_int_lo="{}"><title>{}: {}</title>"#,
        pair.standing.name(),
        i32::from(pair.tau_dot),
        pair.v_own_lo,
        pair.v_int_lo,
        pair.title(),
        pair.summary_in(wording)
    ));
    let (fill, ink) = palette::standing(pair.standing);
    let edge = (side / 24.0).min(1.0);
    canvas.rectangle(
        at,
        size,
        &format!(r##"fill="{fill}" stroke="#fff" stroke-width="{edge:.2}""##),
    );
    let [x, y] = [at[0] + size[0] / 2.0, at[1] + size[1] / 2.0];
    match pair.count().filter(|_| side >= COUNTED_CELL) {
        Some(count) => {
            mark(canvas, pair.standing, [x, y - 7.0], 14.0);
            let style = format!(r#"fill="{ink}" font-size="11" text-anchor="middle""#);
            canvas.text([x, y + 12.0], &style, &count.to_string());
        }
        None if side >= 8.0 => mark(canvas, pair.standing, [x, y], (0.8 * side).min(14.0)),
        None => {}
    }
    canvas.add("</g>".to_owned());
}

fn mark(canvas: &mut Canvas, standing: Standing, [x, y]: Point, size: f64) {
    let mark = match standing {
        Standing::Proved | Standing::Pending => return,
        Standing::Boundary => "~",
        Standing::Inconclusive => "?",
        Standing::Unsafe => "!",
        Standing::RealCollision => "×",
    };
    let ink = palette::standing(standing).1;
    let style =
        format!(r#"fill="{ink}" font-size="{size:.1}" font-weight="bold" text-anchor="middle""#);
    canvas.text([x, y + 0.35 * size], &style, mark);
}

/// Returns where the legend ends.
fn legend(canvas: &mut Canvas, map: &SpeedMap, y: f64, counted: bool) -> f64 {
    let mut x = 20.0;
    for &standing in map.wording.standings() {
        let label = map.wording.label(standing);
        let fill = format!(r#"fill="{}""#, palette::standing(standing).0);
        canvas.rectangle([x, y - 13.0], [17.0, 17.0], &fill);
        mark(canvas, standing, [x + 8.5, y - 4.5], 13.0);
        canvas.text([x + 22.0, y], "", label);
        x += 54.0 + 5.2 * label.len() as f64;
    }
    // The caveat fits the narrowest map, and is not small print.
    canvas.text([20.0, y + 26.0], r#"font-weight="bold""#, map.wording.caveat());
    let note = format!(
        "Each cell shows the worst of its partitions{}. {}",
        if counted { ", and how many are like it" } else { "" },
        map.wording.legend().join(" ")
    );
    canvas.paragraph([20.0, y + 46.0], width(map) - 40.0, &note) - 4.0
}
