//! Each planted fault makes the engine call a colliding partition safe, and the checker objects.
//!
//! An intruder overtakes from behind, and is in sensing range for one second. The networks are
//! made to give `sl` there only in the states that the fault overlooks.

use backreach_model::model::Collisions;
use backreach_model::quanta::Cell;
use backreach_model::{Advisory, Model, Partition, Quanta, Setting, TauDot, Verdict};
use backreach_networks::Policy;
use backreach_networks::network::dense::{Dense, Layer};
use backreach_networks::network::{Best, Network, Scaling};

use super::{checked, unquantized, verdicts};
use crate::planted::{self, Fault};

const RHO: usize = 0;
const THETA: usize = 1;
const PSI: usize = 2;
const V_INT: usize = 4;

/// A last layer that gives `sl` where these weights and this bias sum to less than 0, else `coc`.
fn sl_below_zero(weights: &[f32], bias: f32) -> Layer {
    let zeros = vec![0.0; weights.len()];
    let weights = [&zeros, &zeros, &zeros, weights, &zeros].concat();
    Layer { weights, biases: vec![0.0, 9.0, 9.0, bias, 9.0] }
}

/// `sl` where an input is above `limit`, or with the `sign` -1, below it.
fn sl_beyond(input: usize, sign: f32, limit: f32) -> Vec<Layer> {
    let weights: [f32; 5] = std::array::from_fn(|each| if each == input { -sign } else { 0.0 });
    vec![sl_below_zero(&weights, sign * limit)]
}

/// `coc` in real arithmetic, but `sl` in `f32`, where a large bias swallows rho.
fn sl_by_rounding() -> Vec<Layer> {
    let weights = [[1e-3, 0.0, 0.0, 0.0, 0.0], [0.0; 5]].concat();
    vec![Layer { weights, biases: vec![1e8; 2] }, sl_below_zero(&[1.0, -1.0], -0.5)]
}

#[test]
fn the_checker_rejects_the_collision_that_each_faulty_engine_calls_safe() {
    let plain = Model::acas_xu(vec![0].try_into().unwrap()).with_sensing_range(1_300.0).unwrap();
    let with = |setting, value| plain.clone().with_value(setting, value).unwrap();
    let continuous = plain.collision().counting(Collisions::Continuous);
    let continuous = plain.clone().with_collision(continuous).unwrap();
    let partition = [Partition {
        quanta: Quanta::new(10.0, 50.0, 1.5).unwrap(),
        tau_dot: TauDot::InPlane,
        v_own_lo: 100.0,
        v_int_lo: 1150.0,
        heading: 2,
        advisory: Advisory::Sl,
        position: Cell { x: 19, y: 1 },
    }];
    for (fault, model, layers) in [
        (Fault::DropsAnErrorTerm, plain.clone(), sl_beyond(V_INT, -1.0, 1151.0)),
        (Fault::BoundsOneSideOfTheWrap, plain.clone(), sl_beyond(THETA, 1.0, 3.13)),
        (Fault::JudgesACellByItsCentre, plain.clone(), sl_beyond(RHO, 1.0, 1290.0)),
        (Fault::SkipsHalfAScope, plain.clone(), sl_beyond(V_INT, -1.0, 1151.0)),
        (Fault::TakesAbandonedForExcluded, plain.clone(), sl_by_rounding()),
        (Fault::LooksOnceASecond, continuous, sl_beyond(RHO, -1.0, 900.0)),
        (Fault::TrustsTheSensors, with(Setting::SpeedError, 10.0), sl_beyond(V_INT, 1.0, 1205.0)),
        (Fault::IgnoresTurnErrors, with(Setting::TurnError, 1.0), sl_beyond(PSI, 1.0, 0.005)),
    ] {
        let scaling = Scaling { mean: [0.0; 5], range: [1.0; 5] };
        let network = Network::dense(Dense::new(&layers).unwrap(), scaling, Best::Lowest);
        let networks =
            unquantized(&Policy::under(model, vec![[(); 5].map(|()| network.clone())]).unwrap());
        assert_eq!(verdicts(&networks, &partition, 1_000_000), [Verdict::Unsafe], "{fault:?}");
        let (safe, accepted) = planted::with(fault, || checked(&networks, &partition, 1_000_000));
        assert!(safe == 1 && accepted.is_err(), "{fault:?}: {safe} safe, {accepted:?}");
    }
}
