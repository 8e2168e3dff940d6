//! What must end in an error, and so never in `safe`.

use std::sync::Arc;

use backreach_engines::{AdvisoryCache, Options, Prover};
use backreach_model::flight::Flight;
use backreach_model::model::CollisionRule;
use backreach_model::plant::Observation;
use backreach_model::quanta::Cell;
use backreach_model::spec::{Preset, SpeedRange, TauDots};
use backreach_model::{
    Advisory, Encounter, EngineKind, Grid, Model, Partition, PartitionId, PolicyError, ProofError,
    RefineLimits, Spec, TauList,
};
use backreach_networks::network::dense::{Dense, Layer};
use backreach_networks::network::file::{Format, export};
use backreach_networks::network::{Best, Network, Scaling};
use backreach_networks::{Bundle, Policy};
use prost::Message;

fn prover(policy: Policy) -> Prover {
    Prover::new(policy.into(), Arc::new(AdvisoryCache::new(1 << 20)))
}

fn spec(tau_dot: TauDots) -> Spec {
    let cell = |lo| SpeedRange { lo, hi: lo + 100.0 };
    Spec { v_own: cell(1100.0), v_int: cell(100.0), tau_dot, ..Preset::Full.spec() }
}

fn first(tau_dot: TauDots) -> Partition {
    Grid::new(spec(tau_dot)).unwrap().partition(PartitionId(0)).unwrap()
}

fn engines() -> [Options; 2] {
    [EngineKind::Fast, EngineKind::Literal].map(|engine| Options { engine, ..Options::default() })
}

#[test]
fn a_grid_of_another_model_is_refused() {
    let prover = prover(Bundle::demo().policy(&spec(TauDots::Both)).unwrap());
    let (options, id) = (Options::default(), PartitionId(0));
    let taus = TauList::try_from(vec![0, 1, 5, 10, 20, 40, 60, 80, 100]).unwrap();
    let other_taus = Grid::new(Spec { taus: taus.clone(), ..spec(TauDots::Both) }).unwrap();
    let wider = Model::default().with_collision(CollisionRule::within(600.0).unwrap()).unwrap();
    for (grid, expected) in [
        (other_taus, ProofError::OtherTaus { grid: taus, policy: TauList::default() }),
        (Grid::under(wider, spec(TauDots::Both)).unwrap(), ProofError::OtherModel),
    ] {
        let errors = [
            prover.check_range(&grid, grid.ids(), &options).err(),
            prover.check_ids(&grid, &[id], &options).err(),
            prover.check_all(&grid, &options, |_, _| ()).err(),
            prover.check_listed(&grid, &[id], &options, |_| ()).err(),
        ];
        assert_eq!(errors, [(); 4].map(|()| Some(expected.clone())));
    }
    let (grid, beyond) = (Grid::new(spec(TauDots::Both)).unwrap(), PartitionId(9_600));
    let refusal = prover.check_ids(&grid, &[id, beyond], &options).err();
    assert_eq!(refusal, Some(ProofError::BeyondGrid(beyond)));
}

#[test]
fn a_policy_for_one_plane_serves_no_flight_out_of_plane() {
    let demo = Bundle::demo().policy(&spec(TauDots::Both)).unwrap();
    let policy = Policy::new(vec![0].try_into().unwrap(), vec![demo.column(0).clone()]).unwrap();
    let start = Encounter { rho: 70e3, theta: 0.0, psi: 3.0, v_own: 500.0, v_int: 500.0, tau: 9 };
    assert_eq!(Flight::try_fly(&policy, &start), Err(PolicyError::InPlaneOnly));
    let (prover, crossing) = (prover(policy), first(TauDots::OutOfPlane));
    let refusal = Some(ProofError::Policy(PolicyError::InPlaneOnly));
    for options in engines() {
        assert_eq!(prover.check(&crossing, &options).err(), refusal);
        assert_eq!(prover.check_unswept(&crossing, &options).err(), refusal);
        assert_eq!(prover.refine(&crossing, RefineLimits::default(), &options).err(), refusal);
    }
    let check = |tau_dot| {
        prover.check_ids(&Grid::new(spec(tau_dot)).unwrap(), &[PartitionId(0)], &Options::default())
    };
    assert!(matches!(check(TauDots::OutOfPlane), Err(ProofError::OtherTaus { .. })));
    assert!(check(TauDots::InPlane).is_ok());
}

#[test]
fn a_partition_that_is_no_set_of_states_is_refused_by_its_field() {
    let prover = prover(Bundle::demo().policy(&spec(TauDots::Both)).unwrap());
    let good = first(TauDots::InPlane);
    for (partition, name) in [
        (Partition { v_own_lo: f64::NAN, ..good }, "v_own_lo"),
        (Partition { v_own_lo: 1150.0, ..good }, "v_own_lo"),
        (Partition { v_int_lo: f64::INFINITY, ..good }, "v_int_lo"),
        (Partition { v_int_lo: -100.0, ..good }, "v_int_lo"),
        (Partition { heading: 240, ..good }, "heading"),
        (Partition { position: Cell { x: 0, y: i32::MIN }, ..good }, "y_lo"),
    ] {
        for options in engines() {
            let errors = [
                prover.check(&partition, &options).err(),
                prover.check_unswept(&partition, &options).err(),
                prover.refine(&partition, RefineLimits::default(), &options).err(),
                backreach_engines::literal::check_state(
                    &Bundle::demo().policy(&spec(TauDots::InPlane)).unwrap(),
                    &partition,
                    options.budget,
                    &options.stop,
                )
                .err(),
            ];
            let named = |error: &_| matches!(error, Some(ProofError::Partition { field, .. }) if *field == name);
            assert!(errors.iter().all(named), "{errors:?}");
        }
    }
}

/// Asserts that both engines fail with a message that has the network's name and `words`.
fn assert_fails(network: Network, words: &[&str]) {
    let columns = vec![Advisory::ALL.map(|_| network.clone().named("N_1_1.onnx"))];
    let prover = prover(Policy::new(vec![0].try_into().unwrap(), columns).unwrap());
    // A second try must not find the first one's answers in a cache.
    for options in [engines(), engines()].concat() {
        let message = prover.check(&first(TauDots::InPlane), &options).unwrap_err().to_string();
        let has_words = words.iter().all(|word| message.contains(word));
        assert!(message.starts_with("N_1_1.onnx: ") && has_words, "{message}");
    }
}

/// The first partition ends in `coc`, which this network never gives: it would be safe.
#[test]
fn a_score_that_is_nan_is_an_error_that_names_the_file_and_the_input() {
    let mut weights = vec![0.0; 25];
    weights[5 * Advisory::Sr.index() + 3] = -1.0;
    let mut onnx = export::to_onnx(&[Layer { weights, biases: vec![9.0, 9.0, 9.0, 1.0, 1e3] }]);
    let graph = onnx.graph.as_mut().unwrap();
    let mut root = graph.node[1].clone();
    (root.op_type, root.name, root.input) = ("Sqrt".into(), "root".into(), root.output.clone());
    (root.output, graph.output[0].name) = (vec!["root".into()], "root".into());
    graph.node.push(root);
    let function = Format::Onnx.read(&onnx.encode_to_vec()).unwrap().model;
    let network = Network::new(function, Scaling::NONE, Best::Lowest);
    assert_fails(network, &["the sr score is NaN", "v_own 1150"]);
}

#[test]
fn a_network_built_by_a_program_is_bounded_like_one_from_a_file() {
    let layer = |weights: Vec<f32>, neurons| Layer { weights, biases: vec![0.0; neurons] };
    // Infinity less infinity is NaN, which the second ReLU turns into a harmless 0.
    let overflowing = layer([0.0, 0.0, 0.0, 1e38, 0.0].repeat(2), 2);
    let layers = [overflowing, layer(vec![1.0, -1.0], 1), layer(vec![1.0; 5], 5)];
    let network = Network::dense(Dense::new(&layers).unwrap(), Scaling::NONE, Best::Lowest);
    assert_fails(network, &["layer 1 may overflow"]);
}

#[test]
fn an_infinite_score_gives_no_advisory_singly_or_in_a_batch() {
    let layer = Layer { weights: [0.0, 0.0, 0.0, -1e36, 0.0].repeat(5), biases: vec![0.0; 5] };
    let network = Network::dense(Dense::new(&[layer]).unwrap(), Scaling::NONE, Best::Lowest);
    let at = |v_own| Observation { rho: 900.0, theta: 0.0, psi: 0.0, v_own, v_int: 0.0 };
    let mut seen = [at(100.0); 16];
    let advise =
        |seen: &[Observation; 16]| network.try_advise_lanes(seen, &Scaling::NONE.apply_lanes(seen));
    assert_eq!(advise(&seen), Ok([Advisory::Coc; 16]));
    seen[11] = at(1000.0);
    let error = advise(&seen).unwrap_err();
    assert_eq!((error.seen, error.problem.as_str()), (seen[11], "the coc score is -inf"));
    assert_eq!(network.try_advise(&seen[11]), Err(error));
}
