"""Keyword arguments are the command's flags."""

import re
from pathlib import Path

import numpy as np
import pytest

import backreach
from backreach import _settings
from harness import SAFE, command, output


@pytest.mark.parametrize(
    "settings",
    [
        {"q_pos": -1},
        {"q_pos": float("nan")},
        {"q_theta": 0.0262},
        {"q_poss": 500},
        {"v_own": (50, 200)},
        {"v_own": (100, 200, 300)},
        {"preset": "fixed-sped"},
        {"preset": "full", "config": "spec.toml"},
        {"system": "--json"},
        {"system": "unquantized", "engine": "literal"},
        {"config": "absent.toml"},
        {"threads": 0},
    ],
    ids=str,
)
def test_a_bad_setting_gets_the_commands_message(settings):
    with pytest.raises(backreach.InputError) as raised:
        backreach.check(**settings)
    refused = command("check", **settings)
    assert refused.returncode == 2
    assert " ".join(f"error: {raised.value}".split()) in " ".join(refused.stderr.split())


@pytest.mark.parametrize(
    ("settings", "problem"),
    [
        ({"networks": []}, "networks is empty"),
        ({"networks": ""}, "value is required for '--networks"),
        ({"networks": "absent"}, "absent is not a folder"),
        ({"networks": {"N_1_1": []}}, r"cannot be a dict; give a folder, backreach\.Weights"),
        ({"networks": ["demo", None]}, "cannot be a NoneType"),
        ({"v_own": ()}, "v_own is empty"),
        ({"v_own": {100, 200}}, "v_own cannot hold a set"),
        ({"tau_dot": False}, "tau_dot takes a value"),
        ({"unheard_of": False}, "unexpected argument '--unheard-of'"),
    ],
    ids=str,
)
def test_what_no_flag_could_be_is_refused_and_never_dropped(settings, problem):
    with pytest.raises(backreach.InputError, match=problem):
        backreach.check(**{**SAFE, **settings})


def test_values_may_be_text_numpy_or_a_file():
    expected = backreach.check(**SAFE).summary["spec"]
    Path("spec.toml").write_text("v_own = [1100, 1200]\nv_int = '0:1200'\ntau_dot = 0\n")
    for settings in [
        {"v_own": "1100:1200", "v_int": [1e2, 200], "tau_dot": "0", "q_pos": None},
        {**SAFE, "v_own": np.array([1100.0, 1200.0]), "taus": np.array(expected["taus"])},
        {"config": Path("spec.toml"), "v_int": (np.int64(100), np.float32(200))},
    ]:
        assert backreach.check(**settings).summary["spec"] == expected


def test_a_folder_may_have_any_name(demo):
    name = "--json=\udcff é"
    demo.save(name)
    assert backreach.replay(name, paper="fast-ownship").ending is not None


@pytest.mark.parametrize(
    ("name", "typed", "own"),
    [
        ("check", ["CheckSettings"], {"partitions"}),
        ("launch", ["LaunchSettings", "SourceSettings"], {"coordinator"}),
        ("replay", ["ReplaySettings", "SourceSettings"], {"coordinator", "states"}),
        ("simulate", ["SimulateSettings"], set()),
    ],
)
def test_the_type_hints_list_every_flag(name, typed, own):
    found = re.findall(r"^ {2}(?:-\w, | {4})--([\w-]+)", output(name, "--help"), re.MULTILINE)
    flags = {flag.replace("-", "_") for flag in found} - {"help", "json", "networks"} - own
    hinted = {key for each in typed for key in getattr(_settings, each).__annotations__}
    assert flags == hinted, "each flag needs one line in python/backreach/_settings.py"
