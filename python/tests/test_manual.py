"""The manual's Python runs, and each `print` shows what its comment says."""

import doctest
import re
from pathlib import Path

import backreach
from harness import CHECKOUT


def run_page(name):
    text = (CHECKOUT / "docs" / name).read_text()
    program = "\n".join(re.findall(r"^```python\n(.*?)^```", text, re.MULTILINE | re.DOTALL))
    promised = re.findall(r"^print\(.*\)  # (.*)", program, re.MULTILINE)
    printed = []
    names = {"print": lambda *values: printed.append(" ".join(map(str, values)))}
    exec(compile(program, name, "exec"), names)
    assert promised
    for line, promise in zip(printed, promised, strict=True):
        assert line.startswith(promise.removesuffix("...")) if "..." in promise else line == promise
    return program, names


def test_the_python_page(shared, fleet, monkeypatch):
    monkeypatch.setenv("BACKREACH_NETWORKS", str(shared("networks")))
    monkeypatch.setenv("BACKREACH_COORDINATOR", fleet.url)
    monkeypatch.setenv("BACKREACH_TOKEN", fleet.token)
    _, names = run_page("python.md")
    page = (CHECKOUT / "docs/python.md").read_text()
    steps = names["result"].steps([])
    assert f"A row takes {steps.itemsize} bytes" in page
    spelt_out = set(steps.dtype.names) - {*backreach.INPUTS, *backreach.SCORES}
    assert [name for name in spelt_out if f"`{name}`" not in page] == []


def test_a_repair_in_ten_lines(shared, monkeypatch):
    monkeypatch.setenv("BACKREACH_NETWORKS", str(shared("networks")))
    Path("art-repair").symlink_to(shared("cases/art-repair"))
    program, names = run_page("repair.md")
    assert len([line for line in program.splitlines() if line]) <= 10
    assert names["steps"]["id"].nunique() == 413


def test_the_packages_own_example():
    failed, attempted = doctest.testmod(backreach)
    assert (failed, attempted > 0) == (0, True)
