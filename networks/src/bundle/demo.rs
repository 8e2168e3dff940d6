//! The demo policy: a textbook avoidance rule, written as 45 small ReLU networks.
//!
//! Within its alert range the ownship turns the way that widens the miss distance,
//! weakly at first and strongly when close. It has two flaws, so that there are real
//! collisions to find: a slow ownship overlooks a fast intruder dead ahead, and two
//! fast aircraft can meet before the turn is through.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use backreach_model::advisory::WEAK_TURN_DEG;
use backreach_model::turns::TurnRates;
use prost::Message;

use super::Slot;
use super::circuit::{self, HiddenLayer, Signal};
use crate::network::Scaling;
use crate::network::dense::Layer;
use crate::network::file::export;

pub(super) const NAME_PREFIX: &str = "demo_";

/// The alert range at tau 0 for an intruder at rest, in feet.
const ALERT_FT: f64 = 35_000.0;
/// The range grows by the distance that the intruder flies in this time.
const ALERT_SECONDS: f64 = 20.0;
/// The range shrinks by this much with each tau index.
const ALERT_FT_PER_TAU_INDEX: f64 = 500.0;
/// The part of the alert range within which turns are strong.
const STRONG_PART: f64 = 0.9;
/// How much the ownship's own motion counts. At 1, it could hold a faster intruder abeam
/// on a collision course, where no small turn helps; below 1 it turns through that.
const OWN_WEIGHT: f64 = 0.4;
/// Within this distance, headings that differ by less than [`PARALLEL`] are turned apart.
/// Otherwise aircraft of like speed could dither side by side, which is slow to prove safe.
const NEAR_FT: f64 = 6_000.0;
const PARALLEL: f64 = 1.2;
/// An ownship below 200 ft/s overlooks an intruder above 900 ft/s within this bearing.
const BLIND_BEARING: f64 = 0.06;
/// The preference for the side of the previous advisory.
const HYSTERESIS: f64 = 0.001;
/// Lengths and speeds are divided by these, to keep neurons near 1.
const LENGTH_FT: f64 = 60_000.0;
const SPEED: f64 = 1200.0;

pub(super) fn files() -> Vec<(String, Vec<u8>)> {
    Slot::all(9).map(|slot| (name(slot), onnx(slot))).collect()
}

pub(super) fn name(slot: Slot) -> String {
    format!("{NAME_PREFIX}{}.onnx", slot.numbers())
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

    let mut first = HiddenLayer::default();
    let beyond_alert = first.relu(&(rho.clone() - &alert) * (1.0 / LENGTH_FT));
    let beyond_strong =
        first.carry(&(&(rho.clone() - &(&alert * STRONG_PART)) * (1.0 / LENGTH_FT)));
    let near = first.relu(&rho * (-1.0 / NEAR_FT) + 1.0);
    let parallel = &first.abs(&psi) * (-1.0 / PARALLEL) + 1.0;
    let divergence = first.carry(&psi);
    let sin_bearing = first.curve(&theta, (-PI, PI), 12, libm::sin);
    let sin_aspect = first.curve(&(psi - &theta), (-TAU, TAU), 24, libm::sin);
    let bearing = first.abs(&theta);
    let fast = first.relu(&v_int * 0.01 + -9.0);
    let slow = first.relu(&v_own * -0.01 + 2.0);
    let [v_own, v_int] = [v_own, v_int].map(|speed| first.relu(&speed * (1.0 / SPEED)));

    let mut second = HiddenLayer::default();
    // How fast the line of sight sweeps round. It is near 0 on a collision course.
    let sweep =
        second.product(&v_int, &sin_aspect) + &(&second.product(&v_own, &sin_bearing) * OWN_WEIGHT);
    let ahead = &bearing * -1.0 + FRAC_PI_2;
    let dead_ahead = second.relu(&(&bearing * -1.0 + BLIND_BEARING) * 10.0);
    let mismatched = second.both(&slow, &fast);
    let alongside = second.both(&parallel, &near);
    let behind = second.relu(&ahead * -1.0 - &(&near * 20.0) + -0.05);
    let slower = second.relu(v_own - &v_int + -0.04);
    let [ahead, divergence, beyond_alert, beyond_strong] =
        [ahead, divergence, beyond_alert, beyond_strong].map(|x| second.carry(&x));

    let mut third = HiddenLayer::default();
    // A right turn adds to the sweep of an intruder ahead, and to psi.
    let widens = third.signed_like_product(&sweep, &ahead);
    let parts = third.signed_like_product(&divergence, &alongside);
    let right = widens
        + &(&parts * 200.0)
        + -HYSTERESIS * (TurnRates::ACAS_XU.deg(slot.prev) / WEAK_TURN_DEG);
    let outrun = third.both(&behind, &slower);
    let clear = third.relu(beyond_alert) + &outrun + &third.both(&dead_ahead, &mismatched);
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
