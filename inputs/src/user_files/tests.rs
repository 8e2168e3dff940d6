use std::fs;

use backreach_model::spec::{Preset, SpeedRange, TauDots};
use backreach_model::{Encounter, Grid, TauList};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::keys::parse_keys;
use super::states::parse_states;
use super::*;
use crate::damage::damaged;
use crate::settings::Settings;

const STATES: &str =
    "rho,theta,psi,v_own,v_int,tau\n62001.5,1.125,-1.93,140.25,1113,0\n61000,-3,0.5,900,0,75\n";
const KEYS: &str =
    "tau_dot,v_own_lo,v_int_lo,advisory,x_lo,y_lo,heading_lo\n-1,100,0,wr,-500,0,4.5\n";

fn grid() -> Grid {
    Grid::new(Preset::Full.spec()).unwrap()
}

/// The same text in each encoding and with each line ending.
fn encodings(text: &str) -> [Vec<u8>; 7] {
    let marked = format!("\u{feff}{text}");
    [
        text.into(),
        marked.clone().into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ]
}

#[test]
fn states_read_the_same_however_they_were_saved() {
    let expected = [
        Encounter { rho: 62001.5, theta: 1.125, psi: -1.93, v_own: 140.25, v_int: 1113.0, tau: 0 },
        Encounter { rho: 61000.0, theta: -3.0, psi: 0.5, v_own: 900.0, v_int: 0.0, tau: 75 },
    ];
    let forms = [
        STATES.to_owned(),
        STATES.replace(',', ";").replace('.', ","),
        format!("sep=;\n{}", STATES.replace(',', ";")),
        STATES.replace(',', "\t").to_uppercase(),
        STATES.replace(',', " , ").replace('-', "−"),
        STATES.replace('\n', "\n\n,,,,,\n"),
        format!("Encounters by rho, \"final\n\n{STATES}# the end"),
        format!("{STATES}rho,theta,psi,v_own,v_int,tau"),
        STATES.replace("rho,theta,psi,v_own", "Rho (ft),theta_rad,psi [rad],V own").replace(",75", ",75.0"),
        STATES.replace("62001.5", "\"62,001.5\"").replace("61000", "61 000"),
        "tau,note,v_int,v_own,psi,theta,rho,theta_deg\n0,\"a,\nb\",1113,140.25,-1.93,1.125,6.20015e4,64\n75,,0,900,.5,-3,61000,\n".into(),
    ];
    for (form, bytes) in forms.iter().flat_map(|form| encodings(form).map(|bytes| (form, bytes))) {
        assert_eq!(parse_states("s.csv", &bytes).as_deref(), Ok(&expected[..]), "{form}");
    }
}

#[test]
fn bad_states_name_their_line_and_cause() {
    let cases = [
        (
            STATES.replace("-3,", "-171.9,"),
            3,
            "theta is -171.9, which is over a full turn and looks like degrees",
        ),
        (
            STATES.replace("psi", "psi_deg"),
            1,
            "the column psi is in degrees; convert it to radians",
        ),
        (STATES.replace("theta", "thetta"), 1, "is \"thetta\" a misspelling"),
        (STATES.replace("tau", "tau,rho"), 1, "two columns are named rho"),
        (STATES.replace("\n61000", "\n\n\nNaN"), 5, "rho is \"NaN\", which is not a finite number"),
        (STATES.replace("1113", "\"1,113\""), 2, "may mean 1113 or 1.113;"),
        (STATES.replace("140.25", "140,25"), 2, "the row has 7 fields under a header of 6"),
        (STATES.replace(",75", ""), 3, "tau is empty"),
        (STATES.replace(",75", ",7.5"), 3, "tau is 7.5; give whole seconds"),
        (STATES.replace("900", "-900"), 3, "v_own is -900"),
        (STATES.replace("tau", "tau,note").replace("1113,0", "1113,0,\"open"), 2, "never closes"),
    ];
    for (text, line, phrase) in cases {
        let error = parse_states("s.csv", text.as_bytes()).unwrap_err();
        assert!(error.line == Some(line) && error.problem.contains(phrase), "{error} for {text}");
    }
}

#[test]
fn keys_must_name_partitions_of_the_campaign() {
    let read = |text: String| parse_keys("k.csv", text.as_bytes(), &grid());
    let saved = KEYS.replace(',', ";").replace('.', ",").to_uppercase();
    assert_eq!(
        grid().partition(read(saved).unwrap()[0]).unwrap().key().fields().join(","),
        "-1,100,0,wr,-500,0,4.5"
    );
    let cases = [
        (KEYS.replace("4.5", "0.07854"), "looks like radians; give degrees (4.5)"),
        (KEYS.replace("100", "150"), "v_own_lo = 150 is not in this campaign"),
        (KEYS.replace("wr", "right"), "\"right\" is not an advisory"),
        (KEYS.replace("-1,", "1,"), "tau_dot is 1"),
    ];
    for (text, phrase) in cases {
        let error = read(text).unwrap_err();
        assert!(error.line == Some(2) && error.problem.contains(phrase), "{error}");
    }
}

#[test]
fn damaged_csv_is_refused_or_gives_valid_rows() {
    let (grid, mut rng, mut refused) = (grid(), ChaCha8Rng::seed_from_u64(5), 0);
    let mut refuse = |error: UserFileError, bytes: &[u8]| {
        let lines = 1 + text::decode(bytes).matches('\n').count();
        assert!(error.line.is_none_or(|line| (1..=lines).contains(&line)), "{error}");
        assert!(!error.problem.contains('\n'), "{error}");
        refused += 1;
    };
    for encoding in (0..7).cycle().take(4_000) {
        let bytes = damaged(&encodings(STATES)[encoding], &mut rng);
        match parse_states("s.csv", &bytes) {
            Ok(states) => assert!(states.iter().all(|state| state.state().rho().is_finite())),
            Err(error) => refuse(error, &bytes),
        }
        let bytes = damaged(&encodings(KEYS)[encoding], &mut rng);
        match parse_keys("k.csv", &bytes, &grid) {
            Ok(ids) => {
                assert!(ids.iter().all(|id| grid.ids().contains(id)))
            }
            Err(error) => refuse(error, &bytes),
        }
    }
    assert!((4_000..8_000).contains(&refused), "{refused} were refused");
}

#[test]
fn settings_read_the_same_however_they_were_typed() {
    let folder = tempfile::tempdir().unwrap();
    let expected = Settings {
        preset: Some(Preset::FastOwnship),
        q_pos: Some(125.0),
        v_own: Some(SpeedRange { lo: 950.0, hi: 1000.0 }),
        tau_dot: Some(TauDots::OutOfPlane),
        taus: Some(TauList::try_from(vec![0, 40]).unwrap()),
        networks: Some(folder.path().join("nets")),
        max_sets: Some(2_000_000),
        ..Settings::default()
    };
    let clean = "preset = 'fast-ownship'\nq_pos = 125\nv_own = '950:1000'\ntau_dot = -1\n\
                 taus = [0, 40]\nnetworks = 'nets'\nmax_sets = 2_000_000\n";
    let forms = [
        clean.to_owned(),
        clean.replace("q_pos = 125", "Q-Pos = 125.0").replace("fast-ownship", "Fast_Ownship"),
        clean.replace("'950:1000'", "[950, 1e3]").replace("-1", "'-1'").replace("2_000_000", "2e6"),
        clean.replace("'950:1000'", "{ lo = 950, hi = 1000 }").replace("[0, 40]", "'0,40'"),
    ];
    for bytes in forms.iter().flat_map(|form| encodings(form)) {
        let path = folder.path().join("spec.toml");
        fs::write(&path, bytes).unwrap();
        assert_eq!(Settings::read(&path), Ok(expected.clone()));
    }
}
