//! Trigonometry from power series, so that no library's accuracy is relied on.
//!
//! An angle is a whole number of `parts` of a `circle`, and is reduced in integers.

use std::f64::consts::PI;
use std::sync::LazyLock;

use crate::interval::Interval;

pub fn radians(parts: i64, circle: i64) -> Interval {
    // The constant is the double just below π.
    Interval { lo: PI, hi: PI.next_up() } * (2 * parts) as f64 / circle as f64
}

/// `1 - x²/(n(n+1)) · (1 - x²/((n+2)(n+3)) · (...))` from `n = first`. For `|x| <= 1` each
/// bracket lies between 0 and 1, which bounds the innermost.
fn series(x: Interval, first: i32) -> Interval {
    (0..10).rev().fold(Interval { lo: 0.0, hi: 1.0 }, |rest, term| {
        let n = f64::from(first + 2 * term);
        Interval::ONE - x * x * rest / (n * (n + 1.0))
    })
}

/// `sin(x) / x`, for `|x| <= 1`.
pub fn sinc(x: Interval) -> Interval {
    series(x, 2)
}

/// The cosines and sines of `angles`, which are at most 1 in size.
pub fn cos_sin_over(angles: Interval) -> [Interval; 2] {
    let [near, far, lo, hi] =
        [angles.nearest(), angles.size(), angles.lo, angles.hi].map(Interval::point);
    [series(near, 1).join(series(far, 1)), (lo * sinc(lo)).join(hi * sinc(hi))]
}

pub fn cos_sin(parts: i64, circle: i64) -> [Interval; 2] {
    let right_angles = (8 * parts + circle).div_euclid(2 * circle);
    let rest = radians(4 * parts - right_angles * circle, 4 * circle);
    let (cos, sin) = (series(rest, 1), rest * sinc(rest));
    [[cos, sin], [-sin, cos], [-cos, -sin], [sin, -cos]][right_angles.rem_euclid(4) as usize]
}

/// The angle of a point other than the origin, from -π to π.
pub fn atan2(y: f64, x: f64) -> Interval {
    const CIRCLE: i64 = 256;
    static KNOWN: LazyLock<Vec<(Interval, [Interval; 2])>> = LazyLock::new(|| {
        (0..=CIRCLE / 2).map(|parts| (radians(parts, CIRCLE), cos_sin(parts, CIRCLE))).collect()
    });
    // The library only picks a known angle nearby, to turn the point back by.
    let guess = y.abs().atan2(x) / PI * (CIRCLE / 2) as f64;
    let (known, [cos, sin]) = KNOWN[(guess + 0.5) as usize];
    let t = (cos * y.abs() - sin * x) / (cos * x + sin * y.abs());
    assert!(t.lo > -0.5 && t.hi < 0.5, "the guess is near");
    // atan t = t (1 - t² (1/3 - t² (1/5 - t² (1/7 - t² r)))), with r between 0 and 1/9.
    let (square, rest) = (t * t, Interval { lo: 0.0, hi: 0.125 });
    let bracket = |rest, n: f64| Interval::ONE / n - square * rest;
    let angle = known + t * [7.0, 5.0, 3.0, 1.0].into_iter().fold(rest, bracket);
    if y < 0.0 { -angle } else { angle }
}
