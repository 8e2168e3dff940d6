//! An SVG document under construction, and panels with labelled axes on it.

use std::ops::Range;

use super::palette::{GRID, INK, MUTED};
use crate::markup::Escaped;

/// A place on the canvas or in a panel's own units.
pub type Point = [f64; 2];

/// The elements drawn so far, in painting order.
#[derive(Default)]
pub struct Canvas(Vec<String>);

/// A rectangle of the canvas that shows a range of x and of y, with y upward.
pub struct Panel {
    /// The top left corner.
    pub corner: Point,
    /// Width and height.
    pub size: Point,
    /// The values from left to right.
    pub x: Range<f64>,
    /// The values from bottom to top.
    pub y: Range<f64>,
}

/// The ticks and the name of one axis.
pub struct Axis<'a> {
    /// The quantity, with its unit.
    pub label: &'a str,
    /// The values to mark.
    pub ticks: Vec<f64>,
}

impl Canvas {
    /// Adds an element that is already markup.
    pub fn add(&mut self, element: String) {
        self.0.push(element);
    }

    /// Writes `text` with its baseline at `at`.
    pub fn text(&mut self, [x, y]: Point, attributes: &str, text: &str) {
        self.add(format!(r#"<text x="{x:.1}" y="{y:.1}" {attributes}>{}</text>"#, Escaped(text)));
    }

    /// Writes small print from `at` downward, in lines of about `width`. Returns the next baseline.
    pub fn paragraph(&mut self, [x, mut y]: Point, width: f64, text: &str) -> f64 {
        const LETTER_WIDTH: f64 = 6.4;
        let mut lines: Vec<String> = Vec::new();
        for word in text.split_whitespace() {
            match lines.last_mut() {
                Some(line) if (line.len() + word.len()) as f64 * LETTER_WIDTH < width => {
                    line.extend([" ", word]);
                }
                _ => lines.push(word.to_owned()),
            }
        }
        for line in lines {
            self.text([x, y], &format!(r#"fill="{MUTED}""#), &line);
            y += 18.0;
        }
        y
    }

    /// Draws straight segments through `points`.
    pub fn line(&mut self, points: impl IntoIterator<Item = Point>, attributes: &str) {
        let points: Vec<_> = points.into_iter().map(|[x, y]| format!("{x:.1},{y:.1}")).collect();
        self.add(format!(r#"<polyline points="{}" fill="none" {attributes}/>"#, points.join(" ")));
    }

    /// Draws a rectangle from its top left corner.
    pub fn rectangle(&mut self, [x, y]: Point, [width, height]: Point, attributes: &str) {
        self.add(format!(
            r#"<rect x="{x:.2}" y="{y:.2}" width="{width:.2}" height="{height:.2}" {attributes}/>"#
        ));
    }

    /// The whole document, on white, with `description` for screen readers.
    pub fn finish(self, [width, height]: Point, description: &str) -> String {
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{height:.0}\" \
             viewBox=\"0 0 {width:.0} {height:.0}\" aria-label=\"{}\" fill=\"{INK}\" font-size=\"13\" \
             font-family=\"Helvetica, Arial, sans-serif\">\n\
             <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{}\n</svg>\n",
            Escaped(description),
            self.0.join("\n")
        )
    }
}

impl Panel {
    /// Where a point in the panel's units lies on the canvas.
    pub fn place(&self, [x, y]: Point) -> Point {
        [
            self.corner[0] + (x - self.x.start) / (self.x.end - self.x.start) * self.size[0],
            self.corner[1] + (self.y.end - y) / (self.y.end - self.y.start) * self.size[1],
        ]
    }

    /// Draws the title, the frame, grid lines and both axes.
    pub fn frame(&self, canvas: &mut Canvas, title: &str, x: &Axis<'_>, y: &Axis<'_>) {
        let ([left, top], [width, height]) = (self.corner, self.size);
        let (right, bottom) = (left + width, top + height);
        let grid = format!(r#"stroke="{GRID}""#);
        let tick = |anchor| format!(r#"fill="{MUTED}" font-size="12" text-anchor="{anchor}""#);
        for &value in &x.ticks {
            let [at, _] = self.place([value, 0.0]);
            canvas.line([[at, top], [at, bottom + 4.0]], &grid);
            canvas.text([at, bottom + 18.0], &tick("middle"), &tick_label(value));
        }
        for &value in &y.ticks {
            let [_, at] = self.place([0.0, value]);
            canvas.line([[left - 4.0, at], [right, at]], &grid);
            canvas.text([left - 7.0, at + 4.0], &tick("end"), &tick_label(value));
        }
        canvas.rectangle(self.corner, self.size, &format!(r#"fill="none" stroke="{MUTED}""#));
        canvas.text([left, top - 10.0], r#"font-size="14" font-weight="bold""#, title);
        canvas.text([left + width / 2.0, bottom + 38.0], r#"text-anchor="middle""#, x.label);
        let (at, middle) = (left - 54.0, top + height / 2.0);
        let upright =
            format!(r#"text-anchor="middle" transform="rotate(-90 {at:.1} {middle:.1})""#);
        canvas.text([at, middle], &upright, y.label);
    }

    /// Runs `draw`, and hides whatever it draws outside the panel.
    pub fn clip(&self, canvas: &mut Canvas, draw: impl FnOnce(&mut Canvas)) {
        let ([x, y], [width, height]) = (self.corner, self.size);
        canvas.add(format!(
            r#"<svg x="{x}" y="{y}" width="{width}" height="{height}" viewBox="{x} {y} {width} {height}">"#
        ));
        draw(canvas);
        canvas.add("</svg>".to_owned());
    }
}

/// At most about `count` multiples of 1, 2 or 5 times a power of ten within `range`.
pub fn round_ticks(range: &Range<f64>, count: f64) -> Vec<f64> {
    let least = (range.end - range.start) / count;
    let power = 10f64.powf(least.log10().floor());
    let steps = [1.0, 2.0, 5.0].map(|digit| digit * power);
    let step = steps.into_iter().find(|&step| step >= least).unwrap_or(10.0 * power);
    let (first, last) = ((range.start / step).ceil() as i64, (range.end / step).floor() as i64);
    (first..=last).map(|index| index as f64 * step).collect()
}

fn tick_label(value: f64) -> String {
    // Adding 0 turns -0 into 0.
    ((value * 1e6).round() / 1e6 + 0.0).to_string().replace('-', "−")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_and_inside_the_range() {
        assert_eq!(round_ticks(&(-2300.0..2700.0), 6.0), [-2000.0, -1000.0, 0.0, 1000.0, 2000.0]);
        assert_eq!([0.1 + 0.2, -0.0, -500.0].map(tick_label), ["0.3", "0", "−500"]);
    }
}
