//! Lengths of time, as flags give them.

use std::time::Duration;

const UNITS: [(char, f64); 4] = [('s', 1.0), ('m', 60.0), ('h', 3600.0), ('d', 86_400.0)];
const TEN_YEARS: f64 = 3.2e8;

/// A number and a unit. Without a unit it is seconds.
pub fn parse(text: &str) -> Result<Duration, &'static str> {
    let text = text.trim().to_lowercase();
    let with_unit =
        UNITS.iter().find_map(|&(unit, seconds)| Some((text.strip_suffix(unit)?, seconds)));
    let (number, unit) = with_unit.unwrap_or((&text, 1.0));
    let seconds = number.trim().parse().map(|number: f64| number * unit).ok();
    (seconds.filter(|seconds| (0.0..=TEN_YEARS).contains(seconds)))
        .map(Duration::from_secs_f64)
        .ok_or("write a number and s, m, h or d, such as 90s or 1.5h")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_take_a_unit_and_refuse_what_is_no_time() {
        assert_eq!(["90", "90s", "1.5 M"].map(parse), [Ok(Duration::from_secs(90)); 3]);
        for text in ["", "-1", "nan", "inf", "1e30", "5ms", "1:30"] {
            assert!(parse(text).is_err(), "{text}");
        }
    }
}
