"""Arrays are the networks that their files would be, under the same scrutiny."""

import json
import pickle

import numpy as np
import pytest

import backreach
from backreach import InputError, Scaling, Weights
from harness import SAFE, UNSAFE, always, output

MEAN = np.array([19791.091, 0, 0, 650, 600])
RANGE = np.array([60261, 6.28318530718, 6.28318530718, 1100, 1200])
START = {"paper": "turns-into-intruder"}


def rescaled(layers, mean, scale):
    """The same network, for inputs `(x - mean) / scale`."""
    (w, b), *rest = layers
    return [(w * scale / RANGE, b + w @ ((mean - MEAN) / RANGE)), *rest]


def in_plane(weights):
    return {name: layers for name, layers in weights.items() if name.endswith("_1")}


def advisories(networks):
    return backreach.replay(networks, **START).steps()["advisory"].tolist()


def test_arrays_give_the_verdicts_of_their_files(demo, unsafe):
    doubles = {name: [(w.astype(float), b.tolist()) for w, b in demo[name]] for name in demo}
    by_columns = {name: [(np.asfortranarray(w), b) for w, b in doubles[name]] for name in demo}
    weights = Weights(by_columns, scaling="acasxu")
    assert weights == demo == pickle.loads(pickle.dumps(demo))
    result = backreach.check(weights, **UNSAFE)
    assert result.counterexamples.tolist() == unsafe.counterexamples.tolist()


def test_the_published_weights_are_known_by_their_numbers(shared):
    weights = Weights.read(shared("networks"))
    assert [w.shape for w, _ in weights["N_5_9"]] == [(50, 5), *[(50, 50)] * 5, (5, 50)]
    assert backreach.check(weights, preset="fixed-speed").summary["networks"] == "acasxu"
    layers = weights["N_1_1"]
    layers[0][1][0] += 1e-3
    assert "custom" in backreach.replay(weights.replace({"N_1_1": layers}), **START).notice
    assert backreach.replay(weights, **START).notice is None


@pytest.mark.parametrize("case", ["scaling-mixed", "scaling-in-weights", "art-repair"])
def test_reading_a_folder_keeps_each_networks_scaling(shared, case):
    folders = [shared("networks"), shared(f"cases/{case}")]
    assert advisories([folders[0], Weights.read(folders[1])]) == advisories(folders)


def test_weights_lie_over_and_under_folders():
    left, right = always("sl"), always("sr")
    first = Weights({"N_1_1": left["N_1_1"]}, scaling="acasxu")
    assert set(advisories([right, "demo", left])) == {"coc", "sl"}
    assert advisories([left, "demo"]) == advisories("demo")
    turns = [each for each in advisories([right, first]) if each != "coc"]
    assert turns[:3] == ["sl", "sr", "sr"]
    with pytest.raises(InputError, match=r"^in <weights>: N_2_1\.onnx is missing"):
        backreach.check(first, **SAFE)


def test_weights_are_a_copy(demo):
    layers = demo["N_1_1"]
    weights = Weights({"N_1_1": layers}, scaling="acasxu")
    layers[0][0][:] = weights["N_1_1"][0][0][:] = 0
    assert weights["N_1_1"][0][0].any()
    assert demo["N_1_1"][0][0].any()


def test_a_scaling_must_be_stated_and_must_fit(demo):
    plain = in_plane(demo)
    folded = {name: rescaled(layers, 0, 1) for name, layers in plain.items()}
    own = Scaling([30_000, 0, 0, 600, 600], np.array([50_000, 6, 6, 1000, 1000]))
    other = {name: rescaled(layers, *map(np.array, own)) for name, layers in plain.items()}
    expected = advisories("demo")
    assert len(set(expected)) > 1
    assert advisories(Weights(folded, scaling="folded")) == expected
    assert advisories(Weights(other, scaling=own).replace({"N_1_1": other["N_1_1"]})) == expected
    mixed = {**demo.scaling, "N_1_1": "folded"}
    assert advisories(Weights({**plain, "N_1_1": folded["N_1_1"]}, scaling=mixed)) == expected

    with pytest.raises(TypeError, match="scaling"):
        Weights(plain)
    for networks, scaling, problem in [
        (folded, "acasxu", "N_1_1: its answers do not fit .* try scaling='folded'"),
        (folded, own, "N_1_1: its answers do not fit"),
        (plain, "folded", "N_1_1: its answers do not fit .* try scaling='acasxu'"),
        (plain, None, "N_1_1 needs a scaling"),
        (plain, {"mean": MEAN, "range": RANGE}, r"needs a scaling.*Scaling\(mean, range\)"),
        (plain, 'x"\nbest = "highest', '^N_1_1.onnx: scaling is .*; use "acasxu" or "folded"'),
        (plain, Scaling(MEAN, 0 * RANGE), "every range must be above 0"),
        (plain, Scaling(MEAN[:4], RANGE), "mean needs 5 finite numbers"),
        (plain, Scaling(MEAN * np.nan, RANGE), "mean needs 5 finite numbers"),
    ]:
        with pytest.raises(InputError, match=problem):
            Weights(networks, scaling=scaling)

    trusted = Weights(folded, scaling="acasxu", trust_scaling=True)
    with pytest.warns(backreach.NetworksWarning, match="so is every verdict") as warned:
        flight = backreach.replay(trusted, **START, progress=False)
    assert warned[0].filename == __file__
    assert "so is every verdict" in flight.notice


W, B = np.zeros((5, 5)), np.zeros(5)


@pytest.mark.parametrize(
    ("layers", "problem"),
    [
        ([], "has no layers"),
        ([W, B], r"give a list of \(W, b\)"),
        (None, r"give a list of \(W, b\)"),
        ([(W + 1j, B)], "real numbers"),
        ([(W.astype(str), B)], "real numbers"),
        ([([[0] * 5] * 4 + [[0]], B)], "real numbers"),
        ([(np.zeros((5, 8)), np.zeros(8)), (np.zeros((8, 5)), B)], "layer 1 .*; transpose W"),
        ([(np.zeros((8, 5)), np.zeros(8)), (W, B)], r"layer 2 .* not \(outputs, 8\)"),
        ([(W, B[:, None])], r"b of shape \(5, 1\)"),
        ([(W[:0], B[:0]), (W[:, :0], B)], r"layer 1 has W of shape \(0, 5\)"),
        ([(W[:3], B[:3])], "gives 3 scores"),
        ([(W, B + np.nan)], "NaN"),
        ([(W + 1e39, B)], "infinite"),
        ([(W + 1e30, B), (W + 1e30, B)], "overflow"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_arrays_are_refused_by_name(layers, problem):
    with pytest.raises(InputError, match=f"^N_3_1.*{problem}"):
        Weights({"N_1_1": [(W, B)], "N_3_1": layers}, scaling="acasxu")


@pytest.mark.parametrize("name", ["N_0_1", "N_6_1", "N_1_0", "N_1_65", "../N_1_1", (1, 1)], ids=str)
def test_a_name_must_give_a_place(name):
    with pytest.raises(InputError, match="names no network"):
        Weights({name: [(W, B)]}, scaling="acasxu")


def test_saved_weights_are_the_same_networks_to_the_command():
    weights = always("coc", best="highest", taus=[0])
    assert set(advisories(weights)) == {"coc", "wl"}
    weights.save("saved/here")
    assert Weights.read("saved/here") == weights
    printed = json.loads(output("simulate", "--json", networks="saved/here", encounters=1))
    ours = backreach.simulate(weights, encounters=1).summary
    assert ours["networks_digest"] == printed["networks_digest"]
    with pytest.raises(InputError, match="not an empty folder"):
        weights.save("saved")
    with pytest.raises(InputError, match=r'^best is "most"'):
        always("coc", best="most")
