"""Launching, waiting and querying, with a real coordinator, Postgres and worker."""

import signal
from hashlib import sha256
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import backreach
from backreach import InputError, _native
from harness import UNSAFE, always, output


@pytest.fixture(scope="module")
def head(fleet):
    return fleet.connect()


@pytest.fixture(scope="module")
def campaign(head, demo):
    campaign = head.launch(demo, name='--it\'s "mine"', **UNSAFE)
    assert campaign.wait(600).state == "finished"
    return campaign


def test_a_campaign_on_weights_has_the_results_of_check(campaign, unsafe):
    status = campaign.wait(0)
    assert (status.verdict, status.counts) == (unsafe.verdict, unsafe.counts)
    assert unsafe.caveat in repr(status)

    stored = pd.DataFrame(campaign.counterexamples()).sort_values("partition_id", ignore_index=True)
    ours = pd.DataFrame(unsafe.counterexamples).rename(columns={"id": "partition_id"})
    pd.testing.assert_frame_equal(stored[ours.columns], ours, check_exact=True)
    assert len(campaign.counterexamples(real=True)) == stored["is_real"].sum()

    for quantized in [False, True]:
        flown = [
            campaign.steps(stored["id"], quantized=quantized),
            unsafe.steps(quantized=quantized),
        ]
        pd.testing.assert_frame_equal(*(pd.DataFrame(each).drop(columns="id") for each in flown))
    assert campaign.replay(campaign.counterexamples(real=True)["id"][0]).collision
    assert len(campaign.steps([])) == 0


def test_the_map_of_a_check_is_that_of_its_campaign(head, fleet):
    spec = {"v_own": (300, 500), "v_int": (1000, 1200)}
    stored = head.launch("demo", name="this check", **spec)
    stored.wait(600)
    ours = backreach.check("demo", **spec).map()
    assert set(ours.pairs["status"]) == {"proved", "unsafe", "real_collision"}
    assert ours.pairs.tolist() == stored.map().pairs.tolist()
    where = {"coordinator": fleet.url, "token": fleet.token}
    assert ours._repr_svg_().strip() == output("map", stored.name, format="svg", **where).strip()
    assert f"{ours}\n" == output("map", stored.name, **where)


def test_a_query_keeps_its_types_nulls_and_columns(head, campaign):
    sql = """SELECT 1 AS x, 'NaN'::float8 AS x, 0.5 AS x_2, NULL::int AS i, true AS b,
        NULL::bool AS n, $1::text AS t, ARRAY[1, 2] AS a, 9007199254740993 AS big, $2::int AS p"""
    [row] = table = head.query(sql, "'; --", -3)
    assert table.dtype.names == ("x", "x_3", "x_2", "i", "b", "n", "t", "a", "big", "p")
    assert [table.dtype[name].kind for name in table.dtype.names] == [*"ifffbOOOii"]
    assert np.isnan([row["x_3"], row["i"]]).all()
    assert row.tolist()[4:] == (True, None, "'; --", [1, 2], 2**53 + 1, -3)
    empty = head.query("-- nothing\nSELECT name, safe FROM campaigns WHERE false")
    assert (len(empty), empty.dtype.names, empty.dtype["safe"].kind) == (0, ("name", "safe"), "i")
    assert campaign.name in pd.DataFrame(head.campaigns())["name"].tolist()


def test_campaigns_are_compared_and_keep_their_own_counterexamples(head, campaign):
    other = head.launch(["demo", always("coc")], **UNSAFE)
    after = other.wait(600).counts["unsafe"]
    assert other.name == head.launch(["demo", always("coc")], **UNSAFE).name
    changes = pd.DataFrame(head.compare(campaign.name, other.name, partitions=True))
    gained = (changes[["verdict_after", "verdict_before"]] == "unsafe").sum().tolist()
    assert gained[0] - gained[1] == after - campaign.status().counts["unsafe"] > 0
    assert len(head.compare(campaign.name, other.name)) == 1
    with pytest.raises(InputError, match=f'is of "{other.name}"'):
        campaign.replay(other.counterexamples()["id"][0])


def test_waiting_ends_by_timeout_by_ctrl_c_or_with_the_campaign(head):
    long = head.launch("demo", name="long")
    long.pause()
    with pytest.raises(backreach.WaitTimeoutError):
        long.wait(0.2)
    with pytest.raises(KeyboardInterrupt):
        long.wait(progress=lambda *_: signal.raise_signal(signal.SIGINT))
    assert long.status().state == "paused"
    long.resume()
    with pytest.raises(InputError, match="is running"):
        long.delete()
    long.cancel()
    status = long.wait()
    assert status.state == "cancelled"
    assert status.verdict != "safe"
    assert "pending" in long.map().pairs["status"]
    long.delete()
    with pytest.raises(InputError, match="long"):
        head.campaign("long")


def test_refusals_are_typed(head, fleet):
    with pytest.raises(InputError, match="absent"):
        head.query("SELECT * FROM absent")
    with pytest.raises(backreach.CoordinatorError, match="token"):
        backreach.connect(fleet.url, token="wrong").campaigns()
    with pytest.raises(backreach.CoordinatorError, match="cannot reach"):
        backreach.connect("http://127.0.0.1:1").launch(**UNSAFE)
    assert fleet.token not in repr(head) + repr(backreach.Campaign(head, "x"))


def test_a_data_folder_is_read_without_a_coordinator(fleet, campaign):
    local = backreach.connect(data_dir=fleet.data).campaign(campaign.name)
    assert local.status().counts == campaign.status().counts


def test_results_record_the_build_of_the_module_and_not_pythons(head, campaign):
    [(build,)] = head.query("SELECT build FROM workers UNION SELECT build FROM campaigns")
    version, digest = build.split()[0].split("+")
    assert version == backreach.__version__
    module = Path(_native.__file__).read_bytes()
    assert bytes.fromhex(digest) in module[:4096] or sha256(module).hexdigest().startswith(digest)
