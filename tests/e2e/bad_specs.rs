//! A spec that cannot be run gets one clear message and exit code 2.

use crate::harness::{Run, Sandbox};

#[test]
fn bad_flags_name_the_cause_and_the_fix() {
    let cases: [(&[&str], &str); 15] = [
        (&["--q-vel", "70"], "q_vel 70 does not divide v_own 100:1200"),
        (&["--q-theta", "1"], "it must divide 1.5 degrees"),
        (&["--q-theta", "0.02618"], "looks like radians; give degrees (1.5)"),
        (&["--v-own", "300:200"], "reversed; write 200:300"),
        (&["--v-int", "NaN:100"], "is not a range of finite speeds"),
        (&["--v-int", "-100:100"], "within the operating range, 0:1200"),
        (&["--q-pos", "NaN"], "is not a finite number"),
        (&["--q-pos", "-250"], "q_pos is -250"),
        (&["--q-pos", "1", "--q-vel", "1"], "over the limit"),
        (&["--q-vel", "0"], "fixes the speeds"),
        (&["--tau-dot", "1"], "use 0 (in plane), -1 (out of plane) or both"),
        (&["--taus", "0,5,1"], "rise strictly"),
        (&["--taus", "0,1,5"], "the tau list has 3 values"),
        (&["--preset", "fast-owmship"], "did you mean fast-ownship?"),
        (&["--max-depth", "0"], "from 1 to 5000"),
    ];
    for (flags, phrase) in cases {
        Sandbox::new().backreach(&["check"]).args(flags).run().refused(2, &[phrase]);
    }
}

#[test]
fn bad_toml_names_the_line() {
    let cases = [
        ("q_pso = 250", "unknown key \"q_pso\"; did you mean q_pos?"),
        ("q_pos = nan", "is not a finite number"),
        ("q_theta = 1,5", "write a decimal point"),
        ("v_own = 100:200", "put the range in quotes"),
        ("preset = “full”", "use straight quotes"),
        ("[campaign]", "under no [section]"),
    ];
    let sandbox = Sandbox::new();
    for (line, phrase) in cases {
        sandbox.write("spec.toml", format!("# A campaign\n\n{line}\n"));
        let finished = sandbox.backreach(&["check", "--config", "spec.toml"]).run();
        finished.refused(2, &["spec.toml, line 3: ", phrase]);
    }
    sandbox.write("spec.toml", "");
    let finished = sandbox.backreach(&["check", "--config", "spec.toml"]).run();
    finished.refused(2, &["spec.toml: the file sets nothing"]);
    let finished = sandbox.backreach(&["check", "--config", "absent.toml"]).run();
    finished.refused(2, &["absent.toml: cannot read the file"]);
}
