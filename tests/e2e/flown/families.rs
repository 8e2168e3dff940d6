//! HorizontalCAS, and a user's own policy of its kind.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::{fs, thread};

use backreach_common::network::dense::Layer;
use backreach_common::network::file::export;
use backreach_common::shared_material;
use prost::Message;
use serde_json::json;

use super::{nnet, run};
use crate::harness::Sandbox;

/// The advisory of a HorizontalCAS file, worked out from its text as its authors describe it.
fn by_hand(file: &str, inputs: [f64; 3]) -> usize {
    let numbers =
        |line: &str| line.trim_end_matches(',').split(',').map(|it| it.parse().unwrap()).collect();
    let lines: Vec<Vec<f64>> = file.lines().skip(1).map(numbers).collect();
    let mut values: Vec<_> = (0..3).map(|at| (inputs[at] - lines[5][at]) / lines[6][at]).collect();
    let mut rest = &lines[7..];
    for neurons in lines[1][1..].iter().map(|&size| size as usize) {
        let sum = |at: usize| {
            rest[at].iter().zip(&values).map(|(w, x)| w * x).sum::<f64>() + rest[neurons + at][0]
        };
        let floor = if rest.len() > 2 * neurons { 0.0 } else { f64::MIN };
        values = (0..neurons).map(|at| sum(at).max(floor)).collect();
        rest = &rest[2 * neurons..];
    }
    (0..5).max_by(|&a, &b| values[a].total_cmp(&values[b])).unwrap()
}

#[test]
fn horizontal_cas_is_known_by_its_names_and_flies_as_its_authors_describe() {
    let Some(folder) = shared_material::path("hcas") else { return };
    let sandbox = Sandbox::new();
    std::os::unix::fs::symlink(&folder, sandbox.path("hcas")).unwrap();
    let inspected = run(&sandbox, "networks inspect hcas --json").json();
    assert!(inspected["networks"] == "horizontal-cas" && inspected["out_of_plane"] == true);
    assert_eq!(inspected["files"][7]["layers"], "3-25-25-25-25-25-5");

    let (names, turns) = (["coc", "wl", "wr", "sl", "sr"], [0.0, 1.5, -1.5, 3.5, -3.5]);
    let mut issued = [0; 5];
    for start in [
        "57000 --theta 0 --psi 3.1",
        "5000 --theta 0.1 --psi -2.9",
        "5000 --theta -0.1 --psi 2.9",
        "23000 --theta 0.05 --psi 3.1 --tau 62",
    ] {
        let line =
            format!("replay --networks hcas --v-own 200 --v-int 185 --format csv --rho {start}");
        for pair in run(&sandbox, &line).csv().windows(2) {
            let [rho, theta, psi, tau] = ["rho", "theta_deg", "psi_deg", "tau"]
                .map(|it| pair[0][it].parse::<f64>().unwrap());
            let [prev, advisory] = ["prev", "advisory"]
                .map(|it| names.iter().position(|name| pair[0][it] == *name).unwrap());
            let column = [60, 40, 30, 20, 15, 10, 5, 0]
                .into_iter()
                .find(|&it| f64::from(it) <= tau)
                .unwrap();
            let file = fs::read_to_string(
                folder.join(format!("HCAS_rect_v6_pra{prev}_tau{column:02}_25HU_3000.nnet")),
            )
            .unwrap();
            let inputs =
                [rho * theta.to_radians().cos(), rho * theta.to_radians().sin(), psi.to_radians()];
            assert_eq!(
                advisory,
                if rho > 56_000.0 { 0 } else { by_hand(&file, inputs) },
                "{pair:?}"
            );
            let turned = psi - pair[1]["psi_deg"].parse::<f64>().unwrap();
            assert!((turned - turns[advisory]).to_radians().cos() > 1.0 - 1e-12);
            issued[advisory] += 1;
        }
    }
    assert!(issued.iter().all(|&count| count > 0), "{issued:?}");

    let simulated =
        run(&sandbox, "simulate --networks hcas --encounters 2000 --tau-dot both --json").json();
    assert!(
        simulated["v_int"] == json!({ "lo": 185.0, "hi": 185.0 })
            && simulated["model"]["strong_turn"] == 3.5
    );
    run(&sandbox, "check --preset horizontal-cas --networks hcas --system quantized")
        .refused(2, &["cartesian encoding"]);
    let line = "check --preset horizontal-cas --networks hcas --tau-dot 0 --verify --json";
    let proved = run(&sandbox, line).json();
    assert!(proved["verdict"] == "safe" && proved["verified"] == 57_600, "{proved}");
    run(&sandbox, "check --preset horizontal-cas --networks hcas --q-theta 1.5")
        .refused(2, &["3.5 deg/s"]);
    run(&sandbox, "networks inspect demo hcas")
        .refused(2, &["takes 3 inputs", "folder of their own"]);
    sandbox.write("repair/N_1_1.nnet", nnet(["0,0,0,0,0"; 5], [0.0; 5]));
    run(&sandbox, "networks inspect hcas repair").refused(2, &["takes 5 inputs, not the 3"]);
    sandbox.write("repair/N_1_1.nnet", nnet(["0,0,0"; 5], [0.0; 5]));
    assert_eq!(run(&sandbox, "networks inspect hcas repair --json").json()["networks"], "custom");
    sandbox.write("repair/networks.toml", "turns = [1.5, 3]");
    run(&sandbox, "networks inspect hcas repair")
        .refused(2, &["differ from those of the folder beneath"]);
}

/// Its first sweep runs out of steps at 6 s, long before the flights that it follows end.
#[test]
fn horizontal_cas_is_proved_for_a_late_pilot() {
    let Some(folder) = shared_material::path("hcas") else { return };
    let sandbox = Sandbox::new();
    std::os::unix::fs::symlink(&folder, sandbox.path("hcas")).unwrap();
    let line = "check --preset horizontal-cas --networks hcas --tau-dot 0 --pilot-delay 1 --json";
    let proved = run(&sandbox, line).json();
    assert!(proved["verdict"] == "safe" && proved["safe"] == 57_600, "{proved}");
}

#[test]
fn horizontal_cas_is_fetched_from_a_mirror_and_then_found_in_the_cache() {
    let Some(folder) = shared_material::path("hcas") else { return };
    let (sandbox, listener) = (Sandbox::new(), TcpListener::bind("127.0.0.1:0").unwrap());
    let mirror = format!("--networks-url http://{}", listener.local_addr().unwrap());
    let server = thread::spawn(move || {
        for mut stream in listener.incoming().take(40).map(Result::unwrap) {
            let lines = BufReader::new(&stream).lines().map_while(Result::ok);
            let head: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
            let file =
                fs::read_to_string(folder.join(&head[0].split(' ').nth(1).unwrap()[1..])).unwrap();
            let size = file.len();
            write!(
                stream,
                "HTTP/1.1 200 OK\r\nContent-Length: {size}\r\nConnection: close\r\n\r\n{file}"
            )
            .unwrap();
        }
    });
    let fetched = run(&sandbox, &format!("networks fetch horizontal-cas {mirror}"));
    assert!(
        fetched.ok().trim().ends_with("backreach/horizontal-cas") && fetched.stderr.contains("MIT")
    );
    server.join().unwrap();
    let simulated =
        run(&sandbox, &format!("simulate --preset horizontal-cas --encounters 10 {mirror}"));
    assert!(simulated.ok().contains("the published HorizontalCAS networks"));
}

#[test]
fn a_users_own_cartesian_policy_needs_only_a_manifest_in_any_format() {
    let sandbox = Sandbox::new();
    // It turns away from the intruder's side, if that is over 100 ft off.
    let rows = ["0,0,0", "0,0,0", "0,0,0", "0,-1,0", "0,1,0"];
    let biases = [100.0, 0.0, 0.0, 0.0, 0.0];
    sandbox.write("own/away.nnet", nnet(rows, biases));
    let weights = rows.join(",").split(',').map(|it| it.parse().unwrap()).collect();
    let mut model =
        export::to_onnx(&[Layer { weights, biases: biases.map(|it| it as f32).to_vec() }]);
    model.graph.as_mut().unwrap().input[0].r#type = None;
    sandbox.write("own/away.onnx", model.encode_to_vec());
    // No plain chain of layers: it has a step before its first.
    let graph = model.graph.as_mut().unwrap();
    let (input, mut negate) = (graph.input[0].name.clone(), graph.node[0].clone());
    (negate.op_type, negate.attribute) = ("Neg".into(), Vec::new());
    for (from, to) in [("between", input.as_str()), ("first", "between")] {
        (negate.name, negate.input, negate.output) =
            (to.into(), vec![from.into()], vec![to.into()]);
        graph.node.insert(0, negate.clone());
    }
    graph.input[0].name = "first".into();
    sandbox.write("own/graph.onnx", model.encode_to_vec());

    let fly = |file: &str, keys: &str| {
        let files = vec![format!("'{file}'"); 5].join(", ");
        sandbox.write("own/networks.toml", format!("files = [[{files}]]\ntaus = [0]\n{keys}"));
        run(
            &sandbox,
            "replay --networks own --rho 9500 --theta 0.1 --psi 3 --v-own 200 --v-int 185 --tau 9 --format csv",
        )
    };
    let own = "encoding = 'cartesian'\nbest = 'highest'\nturns = [2, 4]\nsensing_range = 9000";
    let expected = fly("away.nnet", own).csv();
    let advisories: Vec<_> = expected.iter().map(|row| row["advisory"].as_str()).collect();
    assert_eq!(advisories[..4], ["coc", "coc", "sr", "sr"]);
    let short = "family = 'horizontal-cas'\nturns = [2, 4]\nsensing_range = 9000";
    for (file, more) in [
        ("away.onnx", "scaling = 'folded'"),
        ("graph.onnx", "mean = [0, 0, 0]\nrange = [1, 1, 1]"),
        ("graph.onnx", "scaling = 'folded'\nrewrite = false"),
    ] {
        assert_eq!(fly(file, &format!("{short}\n{more}")).csv(), expected, "{file}");
    }
    for (file, keys, phrase) in [
        ("away.nnet", "", "takes 3 inputs"),
        ("away.onnx", own, "nothing gives its scaling"),
        (
            "away.onnx",
            "encoding = 'cartesian'\nmean = [0,0,0,0,0]\nrange = [1,1,1,1,1]",
            "needs 3 finite",
        ),
        ("away.nnet", "encoding = 'xy'", "line 3: encoding is \"xy\""),
        ("away.nnet", "turns = [4, 2]", "no more than the strong"),
        ("away.nnet", "sensing_range = 0", "the sensing range is 0"),
        ("away.nnet", "tau_selection = 'floor'", "largest-not-above"),
    ] {
        fly(file, keys).refused(2, &[phrase]);
    }
}
