"""The wheel's `backreach` command behaves as the Rust program does."""

import os
import signal
import subprocess
import sys
import time
from importlib import metadata
from pathlib import Path

import pytest

import backreach
from harness import CHECKOUT, COMMAND, SAFE, command, flags, output


def test_the_package_under_test_is_one_abi3_wheel_with_its_types_and_licences():
    assert not Path(backreach.__file__).is_relative_to(CHECKOUT / "python")
    wheel = metadata.distribution("backreach")
    assert "Tag: cp310-abi3-" in wheel.read_text("WHEEL")
    names = {file.name for file in wheel.files}
    assert {"py.typed", "_native.pyi", "LICENSE", "NOTICE", "THIRD-PARTY-LICENSES"} <= names
    assert output("--version") == f"backreach {wheel.version}\n"
    assert backreach.__version__ == wheel.version


def test_exit_codes_are_the_commands():
    assert command("check", expect="safe", **SAFE).returncode == 0
    assert command("status", coordinator="http://127.0.0.1:1").returncode == 1
    assert command("check", networks="absent").returncode == 2
    assert command("check", expect="unsafe", **SAFE).returncode == 3
    refused = command("chek")
    assert refused.returncode == 2
    assert "Usage: backreach <COMMAND>" in refused.stderr


def test_it_runs_as_a_module_and_without_numpy():
    words = [sys.executable, "-X", "importtime", "-m", "backreach", "check", "--help"]
    finished = subprocess.run(words, capture_output=True, text=True, check=True)
    assert "Usage: backreach check" in finished.stdout
    assert "backreach._weights" in finished.stderr
    assert "numpy" not in finished.stderr


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_a_check_at_once(number):
    with subprocess.Popen([COMMAND, "check", "--threads=1"], stderr=subprocess.PIPE) as process:
        try:
            while len(list(Path(f"/proc/{process.pid}/task").iterdir())) < 2:
                assert process.poll() is None
                time.sleep(0.01)
            process.send_signal(number)
            assert b"Traceback" not in process.communicate(timeout=60)[1]
            assert process.returncode == -number
        finally:
            process.kill()


def test_closed_streams_are_no_error():
    words = [COMMAND, "check", "--expect=safe", *flags(SAFE)]
    reading, writing = os.pipe()
    os.close(reading)
    assert subprocess.run(words, stdout=writing, stderr=writing, check=False).returncode == 0
    os.close(writing)
    closed = ["sh", "-c", '"$@" <&- >&- 2>&-', "sh", *words]
    assert subprocess.run(closed, check=False).returncode == 0


def test_a_file_name_need_not_be_utf8():
    name = os.fsdecode(b"\xff.svg")
    assert output("replay", paper="fast-ownship", output=name) == ""
    assert Path(name).read_text().startswith("<svg")
