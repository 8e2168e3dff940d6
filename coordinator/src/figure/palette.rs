//! The colours of every picture and page.
//!
//! Hues come from Okabe and Ito's palette for colour-blind readers. Colour never
//! stands alone: strong turns are thicker, and cells of the map carry a mark.

use backreach_common::Advisory;

use crate::results::Standing;

pub(crate) const INK: &str = "#1b2430";
pub(crate) const MUTED: &str = "#5b6674";
pub(crate) const GRID: &str = "#e3e7ec";
pub(crate) const DISC: &str = "#cc79a7";

/// Left turns are blue and right turns orange; strong ones are darker.
pub(crate) const fn advisory(advisory: Advisory) -> &'static str {
    match advisory {
        Advisory::Coc => "#8b949e",
        Advisory::Wl => "#56b4e9",
        Advisory::Wr => "#e69f00",
        Advisory::Sl => "#005a94",
        Advisory::Sr => "#b84300",
    }
}

/// The fill of a cell of the map, and the colour of the mark on it.
pub(crate) const fn standing(standing: Standing) -> (&'static str, &'static str) {
    match standing {
        Standing::Proved => ("#0072b2", "#fff"),
        Standing::Boundary => ("#a8daf5", INK),
        Standing::Pending => ("#e9ecf0", MUTED),
        Standing::Inconclusive => ("#cc79a7", INK),
        Standing::Unsafe => ("#f0b429", INK),
        Standing::RealCollision => ("#861b2d", "#fff"),
    }
}

/// The same colours as CSS variables, for the pages.
pub(crate) fn css() -> String {
    let named = [("ink", INK), ("muted", MUTED), ("grid", GRID), ("disc", DISC)]
        .into_iter()
        .chain(Advisory::ALL.map(|each| (each.name(), advisory(each))))
        .chain(Standing::ALL.map(|each| (each.name(), standing(each).0)));
    let lines: Vec<_> = named.map(|(name, colour)| format!("  --{name}: {colour};")).collect();
    format!(":root {{\n{}\n}}\n", lines.join("\n"))
}
