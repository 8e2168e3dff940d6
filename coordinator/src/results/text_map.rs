//! The safety map for a terminal: plain ASCII, one letter for each speed pair.

use backreach_common::TauDot;

use super::{SpeedMap, Standing, motion, speed};

/// The width for cells on a terminal of 80 columns.
const ROOM: usize = 70;

impl SpeedMap {
    /// One block for each `tau_dot`, with `v_own` upward and `v_int` to the right.
    pub fn to_text(&self) -> String {
        let mut lines = Vec::new();
        for &tau_dot in self.grid.spec().tau_dot.list() {
            lines.extend(self.block(tau_dot));
        }
        let legend = self
            .wording
            .standings()
            .iter()
            .map(|&each| format!("{} {}", letter(each), self.wording.label(each)));
        lines.push(legend.collect::<Vec<_>>().join("   "));
        lines.push("Speeds are the lower edges of cells, in ft/s.".to_owned());
        lines.extend(self.wording.legend());
        lines.push(self.wording.caveat().to_owned());
        lines.extend(self.notices.iter().cloned());
        lines.join("\n") + "\n"
    }

    fn block(&self, tau_dot: TauDot) -> Vec<String> {
        let columns = self.grid.v_int_cells();
        let labels: Vec<_> = columns.iter().map(|&lo| speed(lo).to_string()).collect();
        let label_width = 1 + labels.iter().map(String::len).max().unwrap_or(0);
        // Every column has its speed under it where that fits.
        let pitch = if label_width * columns.len() <= ROOM { label_width } else { 2 };
        let stride = if pitch == label_width { 1 } else { label_width.div_ceil(4) * 2 };
        let line = |head: &str, rule: char, cells: String| {
            format!("{head:>7} {rule} {cells}").trim_end().to_owned()
        };
        let mut lines = vec![motion(tau_dot).to_owned(), line("v_own", ' ', String::new())];
        for row in self.pairs_of(tau_dot).chunks(columns.len()).rev() {
            let cells = row.iter().map(|pair| format!("{:<pitch$}", letter(pair.standing)));
            lines.push(line(&speed(row[0].v_own_lo).to_string(), '|', cells.collect()));
        }
        let labels = labels.iter().step_by(stride).map(|lo| format!("{lo:<0$}", stride * pitch));
        lines.push(format!("{:>9}{}", '+', "-".repeat(pitch * columns.len())));
        lines.push(line("v_int", ' ', labels.collect()));
        lines.push(String::new());
        lines
    }
}

const fn letter(standing: Standing) -> char {
    match standing {
        Standing::Proved => '.',
        Standing::Boundary => '~',
        Standing::Pending => '_',
        Standing::Inconclusive => '?',
        Standing::Unsafe => '!',
        Standing::RealCollision => 'X',
    }
}
