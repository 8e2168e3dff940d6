//! Models other than the paper's: their settings, their flights, HorizontalCAS and margins.

mod families;
mod flights;
mod margins;
mod stored;

use crate::harness::{Finished, Run, Sandbox};

/// Against an intruder at rest, at fixed speeds.
const WHEEL: &str = "--networks wheel --q-vel 0 --v-own 200 --v-int 0 --tau-dot 0";

fn words(line: &str) -> Vec<&str> {
    line.split_whitespace().collect()
}

fn run(sandbox: &Sandbox, line: &str) -> Finished {
    sandbox.backreach(&words(line)).run()
}

/// A .nnet file of one layer: a row of weights and a bias for each advisory.
fn nnet(weights: [&str; 5], biases: [f64; 5]) -> String {
    let inputs = weights[0].split(',').count();
    let line = |value: &str| vec![value; inputs].join(",");
    let header = format!("1,{inputs},5,5\n{inputs},5\n0\n{0}\n{0}\n{0}\n{1}", line("0"), line("1"));
    format!("{header}\n{}\n{}\n", weights.join("\n"), biases.map(|it| it.to_string()).join("\n"))
}

/// A policy that turns away at 15 deg/s whenever the intruder is within 3,000 ft. At 200 ft/s its
/// circle has a radius of 764 ft, and begins at most 200 ft inside that range. So it misses an
/// intruder at rest by at least √(2800² + 764²) − 764 = 2,138 ft.
fn write_wheel(sandbox: &Sandbox) {
    let header = "2,5,5,5\n5,2,5\n0\n0,0,0,0,0\n0,0,0,0,0\n0,0,0,0,0\n4000,1,1,1000,1000";
    // One neuron for each sign of theta, which makes the turn to that side dear.
    let layers = "0,1,0,0,0 0,-1,0,0,0 0 0 0,0 0,0 0,0 1,0 0,1 9 9 9 0 0".replace(' ', "\n");
    sandbox.write("wheel/away.nnet", format!("{header}\n{layers}\n"));
    let files = ["'away.nnet'"; 5].join(", ");
    let manifest =
        format!("files = [[{files}]]\ntaus = [0]\nturns = [1.5, 15]\nsensing_range = 3000");
    sandbox.write("wheel/networks.toml", manifest);
}
