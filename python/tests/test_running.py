"""Calls share their process: with other threads, with Ctrl-C and with children."""

import io
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import redirect_stderr
from pathlib import Path

import pandas as pd
import pytest

import backreach
from backreach import _progress
from harness import SAFE, UNSAFE

# Each would take minutes or more.
LONG = {
    "quantized": lambda **own: backreach.check(**own),
    "unquantized": lambda **own: backreach.check(system="unquantized", **own),
    "literal": lambda **own: backreach.check(engine="literal", **own),
    "simulation": lambda **own: backreach.simulate(encounters=1e12, **own),
}


def wait_for_no_threads():
    def names():
        for task in Path("/proc/self/task").iterdir():
            try:
                yield (task / "comm").read_text()
            except OSError:
                continue

    deadline = time.monotonic() + 120
    while any(name.startswith(("compute-", "backreach")) for name in names()):
        assert time.monotonic() < deadline, "the work goes on"
        time.sleep(0.02)


@pytest.mark.parametrize("name", LONG)
def test_ctrl_c_stops_the_work_while_other_threads_run(name):
    started = threading.Event()

    def interrupt():
        # Only if the GIL is free can this thread go on, and nothing else ends the call.
        started.wait()
        time.sleep(0.1)
        os.kill(os.getpid(), signal.SIGINT)

    thread = threading.Thread(target=interrupt, daemon=True)
    thread.start()
    with pytest.raises(KeyboardInterrupt):
        LONG[name](progress=lambda *_: started.set())
    thread.join()
    wait_for_no_threads()
    assert backreach.check(**SAFE).verdict == "safe"


def test_progress_is_called_in_the_callers_thread_up_to_the_total(unsafe):
    def calls_of(function, *arguments, **settings):
        calls = []

        def hear(done, total):
            assert threading.current_thread() is threading.main_thread()
            calls.append((done, total))

        function(*arguments, progress=hear, **settings)
        assert calls == sorted(set(calls))
        return calls[-1]

    assert calls_of(backreach.check, **SAFE) == (4800, 4800)
    assert calls_of(backreach.simulate, encounters=50, tau_dot="both") == (100, 100)
    assert calls_of(backreach.replay_many, unsafe.counterexamples[:7]) == (7, 7)


@pytest.mark.parametrize("terminal", [False, True])
def test_progress_and_notes_go_to_pythons_stderr_unless_silenced(monkeypatch, capfd, terminal):
    monkeypatch.setattr(_progress, "_REDRAW_SECONDS", 0)
    monkeypatch.setattr(_progress, "_LOG_SECONDS", 0)

    def shown(progress):
        stream = io.StringIO()
        stream.isatty = lambda: terminal
        with redirect_stderr(stream):
            backreach.check(**SAFE, progress=progress)
            backreach.replay(paper="fast-ownship", output="flight.svg", progress=progress)
        return stream.getvalue()

    text = shown(True)
    assert "4,800 of 4,800 partitions" in text
    assert text.endswith(f"{' ' * 9 + chr(13) if terminal else chr(10)}Wrote flight.svg.\n")
    assert shown(False) == ""
    assert capfd.readouterr() == ("", "")


def test_a_call_leaves_the_signals_of_the_process_alone():
    program = """
import contextlib, signal, backreach
with contextlib.suppress(backreach.CoordinatorError):
    backreach.connect("http://127.0.0.1:1").campaigns()
signal.raise_signal(signal.SIGTERM)
"""
    assert subprocess.call([sys.executable, "-c", program], timeout=120) == -signal.SIGTERM


def test_calls_at_once_keep_their_own_results(unsafe):
    with ThreadPoolExecutor() as pool:
        results = [*pool.map(lambda spec: backreach.check(**spec), [SAFE, UNSAFE, SAFE])]
    assert [result.verdict for result in results] == ["safe", "unsafe", "safe"]
    tables = [pd.DataFrame(each.counterexamples) for each in [results[1], unsafe]]
    pd.testing.assert_frame_equal(*tables, check_exact=True)


def test_a_forked_child_can_call_again():
    program = f"""
import multiprocessing, backreach
def work(_):
    states = dict(rho=[7e4], theta=[0], psi=[0], v_own=[200], v_int=[900], tau=[0])
    flights = backreach.replay_many(states)
    return backreach.check(**{SAFE}).verdict, len(flights.table)
work(0)
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.map(work, [0]))
"""
    printed = subprocess.check_output([sys.executable, "-c", program], text=True, timeout=120)
    assert printed == "[('safe', 1)]\n"
