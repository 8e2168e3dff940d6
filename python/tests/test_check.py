"""`check` gives what the command gives, as arrays."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import backreach
from harness import FIXED, SAFE, UNSAFE, always, forward, output


def test_the_summary_and_the_exceptions_are_the_commands(unsafe):
    printed = json.loads(output("check", "--json", exceptions="left.csv", **UNSAFE))
    assert {**unsafe.summary, "seconds": 0} == {**printed, "seconds": 0}
    assert (unsafe.verdict, unsafe.system) == ("unsafe", "quantized")
    assert unsafe.counts["unsafe"] == len(unsafe.counterexamples) > 0
    assert "not ACAS Xu" in unsafe.notice

    written = pd.read_csv("left.csv")
    table = pd.DataFrame(unsafe.exceptions)
    pd.testing.assert_frame_equal(table[written.columns], written, check_dtype=False)
    assert table["reason"].notna().equals(table["verdict"] == "boundary")
    assert pickle.loads(pickle.dumps(unsafe.exceptions)).tolist() == unsafe.exceptions.tolist()


def test_a_proof_prints_as_the_commands_and_has_empty_tables_with_every_column(unsafe):
    safe = backreach.check(**SAFE)
    assert f"{safe}\n" == output("check", **SAFE)
    assert safe.verdict == "safe"
    assert safe.map().pairs[["status", "safe"]].tolist() == [("proved", 4800)]
    for empty, full in [
        (safe.exceptions, unsafe.exceptions),
        (safe.counterexamples, unsafe.counterexamples),
        (safe.steps(real=True), unsafe.steps()),
    ]:
        assert (len(pd.DataFrame(empty)), empty.dtype) == (0, full.dtype)


def test_no_result_passes_for_safe_by_being_there(unsafe):
    with pytest.raises(TypeError, match="verdict"):
        bool(unsafe)
    assert not hasattr(unsafe, "safe")
    with pytest.raises(backreach.UnexpectedVerdictError, match="is safe, not unsafe"):
        backreach.check(**SAFE, expect="unsafe")


def test_a_spent_budget_is_inconclusive_with_its_reason():
    result = backreach.check(**UNSAFE, max_sets=1)
    assert result.verdict == "inconclusive"
    assert set(result.exceptions["reason"]) == {result.summary["reasons"][0]["reason"]}
    assert result.map().pairs["status"].tolist() == ["inconclusive"]


@pytest.mark.parametrize("quantized", [False, True])
def test_steps_hold_the_very_inputs_behind_each_advisory(unsafe, demo, quantized):
    steps = pd.DataFrame(unsafe.steps(quantized=quantized))
    assert steps["id"].unique().tolist() == unsafe.counterexamples["id"].tolist()
    seen = steps.filter(like="seen_").to_numpy()
    mean, scale = [19791.091, 0, 0, 650, 600], [60261, 6.28318530718, 6.28318530718, 1100, 1200]
    assert (steps[backreach.INPUTS].to_numpy() == ((seen - mean) / scale).astype("f4")).all()

    asked, beyond = steps[steps["in_range"]], steps[~steps["in_range"]]
    assert asked["network"].nunique() > 1
    for name, rows in asked.groupby("network"):
        scores = rows[backreach.SCORES].to_numpy()
        np.testing.assert_allclose(forward(demo[name], rows[backreach.INPUTS]), scores, atol=1e-3)
        assert [backreach.ADVISORIES[best] for best in scores.argmin(1)] == [*rows["advisory"]]
        assert set(rows["prev"]) == {backreach.ADVISORIES[int(name[2]) - 1]}
    assert set(beyond["advisory"]) == {"coc"}
    assert beyond[backreach.SCORES].isna().all(axis=None)

    if quantized:
        assert (seen[:, 3:] == [150, 1150]).all()
        assert 100 < abs(seen[:, 0] - steps["rho"]).max() <= 250 * 2**0.5
        ends = steps.groupby("id").last()
        assert ends["prev"].tolist() == unsafe.counterexamples["advisory"].tolist()
        assert ends["step"].tolist() == (unsafe.counterexamples["seconds"] + 1).tolist()
    else:
        assert (seen[:, [0, 3, 4]] == steps[["rho", "v_own", "v_int"]]).all(axis=None)
        np.testing.assert_allclose(np.degrees(seen[:, 1:3]), steps[["theta_deg", "psi_deg"]])


def test_real_counterexamples_collide_and_ids_choose_among_them(unsafe):
    found = unsafe.counterexamples
    real = found["id"][found["is_real"]]
    assert 0 < len(real) == unsafe.summary["real_counterexamples"] < len(found)
    ends = pd.DataFrame(unsafe.steps(real=True)).groupby("id").last()
    assert ends.index.tolist() == real.tolist()
    assert (ends["rho"] < 500).all()

    flight = unsafe.replay(float(real[-1]))
    assert flight.collision
    assert flight.steps()[["id", "rho"]].tolist() == unsafe.steps(real[-1:])[["id", "rho"]].tolist()
    assert unsafe.replay(real[0], quantized=True).summary["system"] == "quantized"
    for ids, problem in [
        (found["is_real"], "is not an id"),
        ([True], "is not an id"),
        ([0.5], "is not an id"),
        (real[0], "not a list"),
        ([10**9], "no flight has the id"),
    ]:
        with pytest.raises(backreach.InputError, match=problem):
            unsafe.steps(ids, real=True)


def test_listed_partitions_come_from_any_table(unsafe):
    some = unsafe.exceptions[:3]
    pd.DataFrame(some).to_csv("some.csv")
    columns = {name: some[name] for name in backreach.KEY}
    for table in [some, pd.DataFrame(some), columns, Path("some.csv")]:
        listed = backreach.check(partitions=table, **UNSAFE)
        assert listed.exceptions.tolist() == some.tolist()
    with pytest.raises(backreach.InputError, match="has no map"):
        listed.map()
    for table, problem in [
        (some[:0], "^partitions lists no partitions"),
        ({**columns, "x_lo": [0, 7, 0]}, "^partitions, row 1: x_lo = 7 is not in this campaign"),
        ({**columns, "x_lo": [0]}, "all of one length"),
        (some[["id"]], "with the columns tau_dot, v_own_lo"),
    ]:
        with pytest.raises(backreach.InputError, match=problem):
            backreach.check(partitions=table, **UNSAFE)


def test_the_unquantized_system_is_checked_on_weights():
    result = backreach.check(always("coc"), system="unquantized", **FIXED)
    assert (result.system, result.verdict) == ("unquantized", "unsafe")
    assert result.counts["safe"] > 0
    # Flying straight, the ownship can meet the intruder anyhow, but never after a turn.
    assert set(result.exceptions["advisory"]) == {"coc"}
    assert result.counterexamples["is_real"].all()
    assert "collides" in result.map().to_svg()
    first = result.counterexamples["id"][0]
    assert result.replay(first).collision
    with pytest.raises(backreach.InputError, match="only the quantized system"):
        result.steps([first], quantized=True)


def test_a_proof_is_verified_and_its_certificate_holds():
    proved = backreach.check(**SAFE, verify=True, certificate="proof")
    assert proved.summary["verified"] == proved.counts["safe"] == 4800
    assert json.loads(output("verify", "proof", "--json", networks="demo"))["complete"]
