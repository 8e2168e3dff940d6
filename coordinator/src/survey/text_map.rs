//! The safety map for a terminal: plain ASCII, one letter for each speed pair.

use backreach_common::TauDot;

use super::{SpeedMap, Standing, motion};

/// A speed is printed under every column that is this many from the last.
const COLUMNS_PER_LABEL: usize = 4;

impl SpeedMap {
    /// One block for each `tau_dot`, with `v_own` upward and `v_int` to the right.
    pub fn to_text(&self) -> String {
        let mut lines = Vec::new();
        for &tau_dot in self.grid.spec().tau_dot.list() {
            lines.extend(self.block(tau_dot));
        }
        let legend = Standing::ALL.map(|each| format!("{} {}", letter(each), each.label()));
        lines.push(legend.join("   "));
        lines.push(
            "Speeds are the lower edges of cells, in ft/s. Proved and unsafe speak of the \
             quantized system."
                .to_owned(),
        );
        lines.extend(self.notices.iter().cloned());
        lines.join("\n") + "\n"
    }

    fn block(&self, tau_dot: TauDot) -> Vec<String> {
        let columns = self.grid.v_int_cells();
        let mut lines = vec![motion(tau_dot).to_owned(), format!("{:>7}", "v_own")];
        for row in self.pairs_of(tau_dot).chunks(columns.len()).rev() {
            let letters: String =
                row.iter().flat_map(|pair| [' ', letter(pair.standing)]).collect();
            lines.push(format!("{:>7} |{letters}", super::speed(row[0].v_own_lo)));
        }
        let labelled = columns.iter().step_by(COLUMNS_PER_LABEL);
        let labels: String = labelled
            .map(|&lo| format!("{:<width$}", super::speed(lo), width = 2 * COLUMNS_PER_LABEL))
            .collect();
        lines.push(format!("{:>7} +{}", "", "--".repeat(columns.len())));
        lines.push(format!("{:>7}   {}", "v_int", labels.trim_end()));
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
