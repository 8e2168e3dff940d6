//! One campaign on the demo policy: by the library alone, and through a coordinator and a worker.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::sync::Arc;
use std::time::Duration;

use backreach_common::flight::{Ending, Flight};
use backreach_common::plant::{COLLISION_RADIUS_FT, SENSING_RANGE_FT};
use backreach_common::replay::Replay;
use backreach_common::spec::{Preset, SpeedRange, TauDots};
use backreach_common::wire::{CampaignState, System, v1};
use backreach_common::{Budget, Bundle, Grid, Spec, TauDot, Verdict};
use backreach_coordinator::survey::{Envelope, SpeedMap, Standing};
use backreach_coordinator::{Coordinator, Database, Session, report};
use backreach_worker::pull::Worker;
use backreach_worker::{AdvisoryCache, Checker, Job};
use tokio_util::sync::CancellationToken;

#[tokio::test(flavor = "multi_thread")]
async fn a_program_of_the_release_gets_the_same_campaign_from_the_library_and_the_fleet() {
    let grid = Grid::new(Spec {
        v_own: SpeedRange { lo: 100.0, hi: 200.0 },
        v_int: SpeedRange { lo: 1100.0, hi: 1200.0 },
        tau_dot: TauDots::InPlane,
        ..Preset::Full.spec()
    })
    .unwrap();
    let bundle = Bundle::demo();
    let policy = Arc::new(bundle.policy(grid.spec()).unwrap());
    let cache = Arc::new(AdvisoryCache::new(64 << 20));
    let checker = Checker::new(policy.clone(), cache.clone());
    let tally = checker.check_all(&grid, &Job::default(), |_, _| ()).unwrap();
    assert_eq!((tally.done(), tally.verdict(grid.count())), (4800, Verdict::Unsafe));

    let folder = tempfile::tempdir().unwrap();
    // Under root, Postgres runs as another user, who must get through to the data folder.
    fs::set_permissions(&folder, Permissions::from_mode(0o755)).unwrap();
    let database = Database::Private(folder.path().join("data"));
    let session = Session::embed(database, Coordinator::DEFAULT_LEASE).await.unwrap();
    let (client, system) = (&session.client, System { grid, bundle, policy: policy.clone() });
    let launch = v1::LaunchRequest {
        name: "old".into(),
        system: Some(system.to_wire().unwrap()),
        budget: Some(Budget::default().into()),
        ..Default::default()
    };
    assert!(client.launch(launch).await.unwrap());
    let worker = Worker {
        name: "old".into(),
        pool: Arc::new(rayon::ThreadPoolBuilder::new().build().unwrap()),
        cache,
        only_campaign: None,
        exit_when_idle: Some(Duration::ZERO),
    };
    while !client.campaign("old").await.unwrap().is(CampaignState::Finished) {
        worker.pull(&session.address, &CancellationToken::new()).await.unwrap();
    }
    assert_eq!(client.campaign("old").await.unwrap().tally(), tally);

    let found = client.first_real("old").await.unwrap();
    found.witness.verify(&policy, &found.partition).unwrap();
    let start = found.witness.encounter;
    assert!(start.rho > SENSING_RANGE_FT);
    assert_eq!(Flight::fly(&policy, &start).ending, Ending::Collision);
    assert!(Replay::unquantized(&policy, &start).final_rho < COLLISION_RADIUS_FT);

    let map = SpeedMap::load(client, "old").await.unwrap();
    assert_eq!(map.pairs_of(TauDot::InPlane)[0].standing, Standing::RealCollision);
    assert_eq!(Envelope::load(client, "old").await.unwrap().regions, []);
    assert!(report::html(client, "old").await.unwrap().contains("Verdict: unsafe."));
    session.close().await;
}
