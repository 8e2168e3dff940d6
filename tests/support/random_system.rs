//! Seeded closed loops for the engines' tests. They need no files.

use std::f64::consts::PI;

use backreach_model::model::CollisionRule;
use backreach_model::plant::State;
use backreach_model::tau::TauSelection;
use backreach_model::turns::TurnRates;
use backreach_model::witness::QuantizedFlight;
use backreach_model::{
    Advisory, Controller, Encounter, Model, Partition, Quanta, SpeedCells, TauDot,
};
use backreach_networks::Policy;
use backreach_networks::network::dense::{Dense, Layer};
use backreach_networks::network::{Best, Network, Scaling};
use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;

/// A model with a short range, and quanta and speed cells that fit it.
pub fn random_model(rng: &mut ChaCha8Rng) -> (Model, SpeedCells) {
    let mut taus = vec![0];
    for _ in 0..rng.random_range(0..5) {
        taus.push(taus[taus.len() - 1] + rng.random_range(1..9));
    }
    let selection = *[TauSelection::Nearest, TauSelection::LargestNotAbove].choose(rng).unwrap();
    let (weak, strong, q_theta) =
        *[(1.5, 3.0, 1.5), (1.5, 3.0, 0.75), (1.5, 3.5, 0.5), (3.0, 4.5, 1.5)].choose(rng).unwrap();
    let model = Model::default()
        .with_taus(taus.try_into().unwrap(), selection)
        .with_turns(TurnRates::new(weak, strong).unwrap())
        .with_collision(CollisionRule::within(rng.random_range(300.0..900.0)).unwrap())
        .and_then(|model| model.with_sensing_range(rng.random_range(8_000.0..14_000.0)));
    let q_vel = *[0.0, 10.0, 25.0, 50.0].choose(rng).unwrap();
    let cells = SpeedCells {
        quanta: Quanta::new(rng.random_range(200.0..900.0), q_vel, q_theta).unwrap(),
        v_own_lo: 50.0 * f64::from(rng.random_range(4..8)),
        v_int_lo: 50.0 * f64::from(rng.random_range(10..16)),
    };
    (model.unwrap(), cells)
}

/// Networks that turn away from an intruder within about `alert_ft`, each in its own way.
pub fn random_policy(model: Model, alert_ft: f64, rng: &mut ChaCha8Rng) -> Policy {
    let scaling = Scaling { mean: [0.0; 5], range: [alert_ft, PI, PI, 1e3, 1e3] };
    // The hidden neurons are rho and the two sides each of theta and psi.
    let sides = [(0, 1.0), (1, 1.0), (1, -1.0), (2, 1.0), (2, -1.0)];
    let pick = |(input, sign)| (0..5).map(move |each| if each == input { sign } else { 0.0 });
    let hidden =
        Layer { weights: sides.into_iter().flat_map(pick).collect(), biases: vec![0.0; 5] };
    let costs = [
        ([-1.0, 0.0, 0.0, 0.0, 0.0], 0.9),
        ([0.0, 0.5, -0.5, 0.0, 0.0], -0.1),
        ([0.0, -0.5, 0.5, 0.0, 0.0], -0.1),
        ([0.3, 1.0, -1.0, 0.0, 0.0], -0.2),
        ([0.3, -1.0, 1.0, 0.0, 0.0], -0.2),
    ];
    let mut network = || {
        let mut shaken = |value: f32| value + rng.random_range(-0.08..0.08);
        let weights = costs.iter().flat_map(|(row, _)| *row).map(&mut shaken).collect();
        let last = Layer { weights, biases: costs.map(|(_, bias)| shaken(bias)).into() };
        Network::dense(Dense::new(&[hidden.clone(), last]).unwrap(), scaling, Best::Lowest)
    };
    let columns = model.taus().seconds().iter().map(|_| [(); 5].map(|()| network())).collect();
    Policy::under(model, columns).unwrap()
}

/// A quantized flight from an initial cell into a collision.
pub struct Collision {
    pub partition: Partition,
    /// Each state before the last, with its heading cell and the advisory issued there.
    pub path: Vec<(State, u32, Advisory)>,
}

/// Flies an encounter that is aimed near the intruder, and gives the collision if there is one.
pub fn fly_at_random(
    policy: &Policy,
    cells: SpeedCells,
    tau_dot: TauDot,
    rng: &mut ChaCha8Rng,
) -> Option<Collision> {
    let (model, quanta) = (policy.model(), &cells.quanta);
    let mut speed = |lo: f64| lo + quanta.q_vel() * rng.random_range(0.0..1.0);
    let (v_own, v_int) = (speed(cells.v_own_lo), speed(cells.v_int_lo));
    let [dx, dy] = [0; 2].map(|_| rng.random_range(-1_200.0..1_200.0));
    let mut state = State { dx, dy, heading: rng.random_range(-PI..PI), v_own, v_int };
    let mut seconds = 0;
    while !model.is_initial(quanta, quanta.cell_of(state.dx, state.dy)) {
        state.dx -= v_int - v_own * state.heading.cos();
        state.dy += v_own * state.heading.sin();
        seconds += 1;
    }
    let start = Encounter::starting_at(&state, tau_dot.tau_before_collision(seconds));
    let mut flight = QuantizedFlight::start(policy, cells, &start).unwrap();
    let mut path = Vec::new();
    for _ in 0..if tau_dot == TauDot::InPlane { seconds + 10 } else { seconds } {
        path.push((flight.state, flight.heading, flight.try_step().unwrap()));
        if flight.tau == 0 && model.collision().holds_at(flight.state.rho()) {
            return Some(Collision { partition: flight.partition(), path });
        }
    }
    None
}
