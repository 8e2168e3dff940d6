"""`replay`, `replay_many` and `simulate` give what the commands give."""

import io
import json
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

import backreach
from harness import always, output

START = {"rho": 62001.2, "theta": 1.10564, "psi": -1.93139, "v_own": 140.4, "v_int": 1113.2}


def read(text):
    return pd.read_csv(io.StringIO(text))


def assert_holds(table, printed):
    ours = pd.DataFrame(table)[printed.columns]
    pd.testing.assert_frame_equal(ours, printed, check_dtype=False, check_exact=True)


@pytest.mark.parametrize(("tau", "cells"), [(0, []), (40, ["--quantized"])])
def test_a_replay_has_every_form_of_the_command(tau, cells):
    flight = backreach.replay(**START, tau=tau, quantized=bool(cells))

    def printed(form):
        return output("replay", *cells, **START, tau=tau, format=form)

    assert f"{flight}\n" == printed("table")
    assert flight.to_svg() == flight._repr_svg_() == printed("svg")
    assert flight.to_latex() == printed("latex")
    assert flight.to_html() == printed("html")
    assert flight.encounter == {**START, "tau": tau}
    assert "not ACAS Xu" in repr(flight)
    rows, steps = read(printed("csv")), flight.steps()
    assert [int(name[4:]) for name in steps["network"]] == rows.pop("tau_index").tolist()
    assert_holds(steps, rows)


def test_a_notebook_gets_the_whole_player_in_one_frame():
    flight, tags = backreach.replay(**START), []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed(flight._repr_html_())
    [(tag, attributes)] = tags
    assert (tag, attributes["srcdoc"]) == ("iframe", flight.to_html())


def test_the_papers_collisions_have_its_advisories(shared):
    traces = pd.read_csv(shared("reference/paper_traces.csv"))
    for name, rows in traces.groupby(traces.columns[0]):
        steps = backreach.replay(shared("networks"), paper=name).steps()[: len(rows)]
        assert steps["advisory"].tolist() == rows["advisory"].tolist()[: len(steps)]
        np.testing.assert_allclose(steps["rho"], rows["rho"][: len(steps)], atol=0.051)
        assert steps["rho"][-1] < 500


def test_many_states_are_flown_in_order(unsafe):
    found = pd.DataFrame(unsafe.counterexamples)
    flights = backreach.replay_many(found)
    found.to_csv("states.csv")
    assert_holds(flights.table, read(output("replay", states="states.csv")))
    assert flights.table["collision"][found["is_real"]].all()
    assert flights.table["steps"].tolist() == np.bincount(flights.steps()["id"]).tolist()
    assert flights.replay(5).encounter["rho"] == found["rho"][5]
    assert backreach.replay_many(found[:0]).table.dtype == flights.table.dtype


def test_a_bad_state_is_refused_with_its_row(unsafe):
    found = pd.DataFrame(unsafe.counterexamples[:3])
    for column, value, problem in [("theta", 90, "looks like degrees"), ("rho", np.nan, "rho")]:
        states = found.assign(**{column: [*found[column][:2], value]})
        with pytest.raises(backreach.InputError, match=f"^states, row 2: .*{problem}"):
            backreach.replay_many(states)
    blank = {name: [value, ""] for name, value in {**START, "tau": 0}.items()}
    with pytest.raises(backreach.InputError, match=r"^states, row 1"):
        backreach.replay_many(blank)
    with pytest.raises(backreach.InputError, match="required arguments"):
        backreach.replay(rho=1000)
    with pytest.raises(backreach.InputError, match=r"Campaign\.replay"):
        backreach.replay(id=1)


def test_a_simulation_has_the_commands_collisions():
    straight, settings = always("coc"), {"encounters": 2e4, "seed": 3}
    straight.save("straight")
    sample = backreach.simulate(straight, **settings)
    printed = output("simulate", "--json", networks="straight", output="found.csv", **settings)
    assert {**sample.summary, "seconds": 0} == {**json.loads(printed), "seconds": 0}
    assert len(sample.table) == sample.summary["collisions"] > 5
    assert f"{len(sample.table)} of 20,000 encounters collide" in repr(sample)
    assert_holds(sample.table, pd.read_csv("found.csv"))
    ends = pd.DataFrame(sample.steps()).groupby("id").last()
    assert ends["rho"].tolist() == sample.table["final_rho"].tolist()


def test_simulated_errors_and_real_taus_survive_a_table():
    model = {"collisions": "continuous", "radius": 9000, "turn_error": 0.5, "pilot_delay": 1}
    speeds = {"v_own": (100, 200), "v_int": (900, 1200)}
    found = backreach.simulate(encounters=6000, tau_dot="both", **speeds, **model)
    assert (found.table["tau"] % 1).any()
    again = backreach.replay_many(found.table, **model)
    assert list(again.table["final_rho"]) == list(found.table["final_rho"])
    steps = again.steps([0, len(again.table) - 1])
    assert 0.4 < abs(steps["error_turn"]).max() <= 0.5
