//! The demo policy: a textbook avoidance rule, written as 45 small ReLU networks.
//!
//! Within its alert range the ownship turns the way that widens the miss distance,
//! weakly at first and strongly when close. The range is too short for a slow
//! ownship to escape a fast intruder, so the policy has real collisions to find.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use prost::Message;

use super::Slot;
use super::circuit::{self, Signal, Stage};
use crate::network::Scaling;
use crate::network::dense::Layer;
use crate::network::file::export;

pub(super) const NAME_PREFIX: &str = "demo_";

/// The alert range at tau 0 for an intruder at rest, in feet.
const ALERT_FT: f64 = 20_000.0;
/// The range grows by the distance that the intruder flies in this time.
const ALERT_SECONDS: f64 = 20.0;
/// The range shrinks by this much with each tau index.
const ALERT_FT_PER_TAU_INDEX: f64 = 500.0;
/// The part of the alert range within which turns are strong.
const STRONG_PART: f64 = 0.8;
/// The weight of simply turning away, which decides for an intruder abeam.
const TURN_AWAY: f64 = 0.05;
/// The preference for the side of the previous advisory.
const HYSTERESIS: f64 = 0.001;
/// Lengths and speeds are divided by these, to keep neurons near 1.
const LENGTH_FT: f64 = 60_000.0;
const SPEED: f64 = 1200.0;

pub(super) fn files() -> Vec<(String, Vec<u8>)> {
    Slot::all(9).map(|slot| (format!("{NAME_PREFIX}{}.onnx", slot.numbers()), onnx(slot))).collect()
}

pub(super) fn onnx(slot: Slot) -> Vec<u8> {
    export::to_onnx(&layers(slot)).encode_to_vec()
}

fn layers(slot: Slot) -> Vec<Layer> {
    let Scaling { mean, range } = Scaling::ACAS_XU;
    let [rho, theta, psi, v_own, v_int] =
        std::array::from_fn(|input| &Signal::of(input) * range[input] + mean[input]);
    let alert =
        &v_int * ALERT_SECONDS + (ALERT_FT - ALERT_FT_PER_TAU_INDEX * slot.tau_index as f64);

    let mut first = Stage::default();
    let beyond_alert = first.relu(&(rho.clone() - &alert) * (1.0 / LENGTH_FT));
    let beyond_strong = first.carry(&(&(rho - &(&alert * STRONG_PART)) * (1.0 / LENGTH_FT)));
    let sin_bearing = first.curve(&theta, (-PI, PI), 12, libm::sin);
    let sin_aspect = first.curve(&(psi - &theta), (-TAU, TAU), 24, libm::sin);
    let ahead = &first.abs(&theta) * -1.0 + FRAC_PI_2;
    let [v_own, v_int] = [v_own, v_int].map(|speed| first.relu(&speed * (1.0 / SPEED)));

    let mut second = Stage::default();
    let own_sweep = second.product(&v_own, &sin_bearing);
    // How fast the intruder crosses the line of sight. It is 0 on a collision course.
    let sweep = second.product(&v_int, &sin_aspect) + &own_sweep;
    let behind = second.relu(&ahead * -1.0 + -0.05);
    let slower = second.relu(v_own - &v_int + -0.04);
    let [ahead, beyond_alert, beyond_strong] =
        [ahead, beyond_alert, beyond_strong].map(|x| second.carry(&x));

    let mut third = Stage::default();
    // This has the sign of `sweep * ahead`, which is positive if a right turn adds to the sweep.
    let widens = third.abs(&(sweep.clone() + &ahead)) - &third.abs(&(sweep - &ahead));
    let keep_side = -HYSTERESIS * f64::from(slot.prev.weak_turns());
    let right = widens + &(&third.carry(&own_sweep) * TURN_AWAY) + keep_side;
    // The lesser of the two: above 0 for a slower intruder that is behind.
    let outrun = third.relu(behind.clone()) - &third.relu(behind - &slower);
    let clear = third.relu(beyond_alert) + &outrun;
    let weak = third.carry(&beyond_strong);

    let left = &right * -1.0;
    let costs = [
        &clear * -200.0 + 0.01,
        right.clone() - &weak,
        left.clone() - &weak,
        right + &weak,
        left + &weak,
    ];
    circuit::layers(vec![first, second, third], costs)
}
