"""Every test works in a folder of its own, on the demo policy unless it names other networks."""

import os
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

import pytest

import backreach
from harness import CHECKOUT, COMMAND, UNSAFE, Fleet

SHARED = CHECKOUT / os.environ.get("BACKREACH_SHARED", "../shared")
OPERATOR_TOKEN = "operator-0123456789abcdef0123456789"
WORKER_TOKEN = "worker-0123456789abcdef0123456789"


@pytest.fixture(scope="session", autouse=True)
def environment(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            upper = name.upper()
            if upper.startswith(("BACKREACH_", "PG", "DATABASE_URL")) or upper.endswith("_PROXY"):
                patch.delenv(name)
        patch.setenv("BACKREACH_NETWORKS", "demo")
        # No test may reach the real download, or the user's campaigns.
        patch.setenv("BACKREACH_NETWORKS_URL", "http://127.0.0.1:1")
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("XDG_DATA_HOME", str(tmp_path_factory.mktemp("data")))
        yield


@pytest.fixture(scope="session", autouse=True)
def ctrl_c():
    """A script's background job starts with SIGINT ignored, and its tests would wait for ever."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def shared():
    """Gives the path of some test material, or skips the test."""

    def path(relative):
        found = (SHARED / relative).resolve()
        if not found.exists():
            (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"needs {found}")
        return found

    return path


@pytest.fixture(scope="session")
def unsafe():
    return backreach.check("demo", **UNSAFE)


@pytest.fixture(scope="session")
def demo():
    return backreach.Weights.read("demo")


@pytest.fixture(scope="session")
def fleet():
    """The wheel's command as a coordinator, with its private Postgres, and as a worker."""
    # Under root, Postgres runs as another user, who must get through to the data folder.
    folder = Path(tempfile.mkdtemp(prefix="backreach-"))
    folder.chmod(0o755)
    serve = ["coordinator", "--listen=127.0.0.1:0", f"--data-dir={folder / 'data'}"]
    serve += [f"--operator-token={OPERATOR_TOKEN}", f"--worker-token={WORKER_TOKEN}"]
    started = [subprocess.Popen([COMMAND, *serve], stdout=subprocess.PIPE, text=True)]
    try:
        url = started[0].stdout.readline().strip()
        assert url.startswith("http://127.0.0.1:")
        work = ["worker", f"--coordinator={url}", f"--token={WORKER_TOKEN}"]
        started.append(subprocess.Popen([COMMAND, *work]))
        yield Fleet(url, OPERATOR_TOKEN, folder / "data")
    finally:
        codes = []
        for process in reversed(started):
            process.terminate()
            process.communicate(timeout=120)
            codes.append(process.returncode)
        shutil.rmtree(folder)
    assert codes == [0, 0], "SIGTERM is a clean stop"
