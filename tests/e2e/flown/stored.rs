//! Other models through the fleet, SQL and the pages.

use std::path::Path;

use backreach_common::model::{Collisions, SystemKind};
use backreach_common::spec::{Preset, TauDots};
use backreach_common::track::Flyer;
use backreach_common::wire::v1::finding::Evidence;
use backreach_common::wire::{Address, System, v1};
use backreach_common::{
    Budget, Bundle, Controller, Counterexample, Deviations, Encounter, Grid, ModelSettings,
    Outcome, Partition, Quanta, Scenario, Setting, Spec, SpeedCells, TauDot, Witness,
    shared_material,
};
use backreach_coordinator::Client;

use super::{WHEEL, words, write_wheel};
use crate::harness::{Campaigns, Cluster, ScriptedWorker};

#[test]
fn a_radius_is_stored_kept_from_older_workers_and_stated_beside_every_verdict() {
    let cluster = Cluster::start(&[]);
    write_wheel(&cluster.site);
    let [near, far] = [500, 2500].map(|radius| format!("{WHEEL} --q-pos 1000 --radius {radius}"));
    cluster.launch("near", &words(&near));
    cluster.launch("far", &words(&far));
    cluster
        .cli(&words(&format!("launch --name far {near}")))
        .refused(2, &["other settings of the model"]);
    let older = ScriptedWorker::try_join(&cluster.url, |it| it.other_semantics_versions = vec![2]);
    assert_eq!(older.unwrap().try_claim().unwrap(), []);

    let _worker = cluster.worker(&[]);
    assert!(cluster.finished("far")["radius"] == 2500.0 && cluster.finished("near")["unsafe"] == 0);
    cluster.assert_matches("far", &cluster.site.oracle(&words(&far)));
    let row = "SELECT concat_ws(' ', radius, strong_turn, sensing_range, semantics_version) FROM campaigns";
    assert_eq!(cluster.value(&format!("{row} WHERE name = 'far'")), "2500 15 3000 3");
    let id = cluster.value("SELECT min(id) FROM counterexamples WHERE is_real");
    for line in [
        "status",
        "status far",
        "map far",
        "map far --format svg",
        "report far",
        &format!("replay {id}"),
    ] {
        let shown = cluster.cli(&words(line));
        assert!(shown.ok().contains("radius 2500"), "{line}: {}", shown.stdout);
    }
    let compared = cluster.cli(&words("compare near far"));
    assert!(compared.ok().contains("worse"));
    assert!(compared.stderr.contains("radius: 500 ft in near, 2500 ft in far"), "{compared:?}");
}

/// HorizontalCAS out of plane, with every setting raised. `folder` has it with a short sensing range.
fn rough_system(folder: &Path) -> System {
    let bundle = Bundle::from_folder(folder).unwrap();
    let mut settings = ModelSettings::default();
    (settings.system, settings.collisions) =
        (Some(SystemKind::Unquantized), Some(Collisions::Continuous));
    for (setting, value) in Setting::ALL.into_iter().zip([10_000.0, 90.0, 2.0, 5.0, 0.3, 0.1, 2.0])
    {
        *settings.slot(setting) = Some(value);
    }
    let quanta = Quanta::new(10_000.0, 0.0, 0.5).unwrap();
    let spec = Spec {
        quanta,
        tau_dot: TauDots::OutOfPlane,
        taus: bundle.taus(),
        ..Preset::FixedSpeed.spec()
    };
    let policy = bundle.policy(&spec).unwrap().with_settings(settings).unwrap();
    System {
        grid: Grid::under(policy.model().clone(), spec).unwrap(),
        policy: policy.into(),
        bundle,
    }
}

#[test]
fn a_counterexample_keeps_its_errors_from_the_worker_to_sql_and_the_replay() {
    let Some(published) = shared_material::path("hcas") else { return };
    let cluster = Cluster::start(&[]);
    for file in Bundle::from_folder(&published).unwrap().files() {
        cluster.site.write(&format!("near/{}", file.name), &file.bytes);
    }
    cluster.site.write("near/networks.toml", "sensing_range = 12000");
    let system = rough_system(&cluster.site.path("near"));
    let request = v1::LaunchRequest {
        name: "rough".into(),
        system: Some(system.to_wire().unwrap()),
        budget: Some(Budget::default().into()),
        ..Default::default()
    };
    let address = Address { url: cluster.url.clone(), ..Address::default() };
    let launch = async { Client::new(&address).unwrap().launch(request).await.unwrap() };
    tokio::runtime::Runtime::new().unwrap().block_on(launch);

    let encounter =
        Encounter { rho: 12_100.0, theta: 0.0, psi: 3.1, v_own: 200.0, v_int: 185.0, tau: 25 };
    let start = Scenario { encounter, deviations: Deviations { early: 0.25, errors: Vec::new() } };
    let (policy, model) = (&system.policy, system.grid.model());
    let deviations = start.with_drawn_errors(policy, 1, 0).unwrap().deviations;
    let track = Flyer::start(policy, &encounter, &deviations).unwrap().fly().unwrap();
    let cells = SpeedCells::holding(system.grid.spec().quanta, &encounter);
    let partition =
        Partition::of_collision(model, cells, TauDot::OutOfPlane, &track.legs[24], 0.25).unwrap();
    let advisories = track.steps[..25].iter().map(|step| step.advisory).collect();
    let found = Counterexample::examine_with(
        policy,
        &partition,
        Witness { encounter, advisories },
        deviations,
    );
    let id = system.grid.id_of(&partition.key()).unwrap();
    let finding = v1::Finding::new(id, &Outcome::Unsafe(Box::new(found.unwrap())));

    let join = || {
        ScriptedWorker::try_join(&cluster.url, |it| it.other_semantics_versions = vec![2, 3])
            .unwrap()
    };
    let mut beyond = finding.clone();
    let Some(Evidence::Witness(witness)) = &mut beyond.evidence else {
        panic!("it has no witness")
    };
    // These networks never see the speed, so only its bound tells against this witness.
    witness.errors[3] = 5.01;
    let mut faulty = join();
    let lease = faulty.claim();
    let refusal = faulty.send(ScriptedWorker::report(&lease, vec![beyond])).unwrap_err();
    assert!(refusal.message().contains("bounds on errors"), "{refusal}");
    let mut honest = join();
    let lease = honest.claim();
    assert!(honest.send(ScriptedWorker::report(&lease, vec![finding])).unwrap());

    let status = cluster.finished("rough");
    assert!(status["networks"] == "horizontal-cas" && status["encoding"] == "cartesian");
    assert!(
        status["pilot_delay"] == 2
            && status["intruder_turn"] == 0.1
            && status["real_counterexamples"] == 1
    );
    let id = cluster.value("SELECT id FROM counterexamples WHERE seconds_early = 0.25");
    let replayed = cluster.cli(&["replay", &id, "--format", "csv"]).csv();
    let stored = cluster.rows(
        "SELECT *, degrees(theta) AS theta_deg, degrees(psi) AS psi_deg FROM counterexample_steps ORDER BY step",
    );
    assert!(stored.len() == 26 && replayed.len() == 26);
    assert!(stored.iter().any(|row| row["flown"] != row["advisory"]));
    for (stored, replayed) in stored.iter().zip(&replayed) {
        assert_eq!(stored["flown"], replayed["flown"]);
        let errors = "error_dx error_dy error_heading error_speed error_turn intruder_turn";
        for column in words(errors).into_iter().chain(["rho", "theta_deg", "psi_deg"]) {
            let [ours, theirs] = [stored, replayed].map(|row| row[column].parse::<f64>().unwrap());
            assert!((ours - theirs).abs() < 1e-6, "{column}: {stored:?} {replayed:?}");
        }
        let [own_x, own_y, int_x, int_y, rho] = ["own_x", "own_y", "int_x", "int_y", "rho"]
            .map(|it| replayed[it].parse::<f64>().unwrap());
        assert!(((own_x - int_x).hypot(own_y - int_y) - rho).abs() < 1e-6);
    }

    cluster.site.write("found.csv", cluster.cli(&words("counterexamples --format csv")).ok());
    let line = format!("replay --states found.csv{} --networks near", model.flags());
    let again = &cluster.cli(&words(&line)).csv()[0];
    assert_eq!(
        again["least_distance"],
        cluster.value("SELECT closest_approach_ft FROM counterexamples")
    );
    let report = cluster.cli(&["report", "rough"]);
    for phrase in
        ["follows it 2 s later and to within 0.3", "up to 90 ft", "at any instant", "x, y, psi"]
    {
        assert!(report.ok().contains(phrase), "{phrase}");
    }
    assert!(!report.ok().contains("whole second") && !report.ok().contains("no sensor noise"));
}
