"""The command that the wheel installed, and small campaigns whose verdicts are known."""

import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np

import backreach

CHECKOUT = Path(__file__).resolve().parents[2]
COMMAND = Path(sys.executable).parent / "backreach"

# Under the demo policy. The second has safe, boundary and unsafe partitions, and real collisions.
SAFE = {"v_own": (1100, 1200), "v_int": (100, 200), "tau_dot": 0}
UNSAFE = {"v_own": (100, 200), "v_int": (1100, 1200), "tau_dot": 0}
FIXED = {"q_vel": 0, "v_own": 100, "v_int": 1200, "tau_dot": 0}


class Fleet(NamedTuple):
    url: str
    token: str
    data: Path

    def connect(self):
        return backreach.connect(self.url, token=self.token)


def flags(settings):
    text = {k: ":".join(map(str, v)) if isinstance(v, tuple) else v for k, v in settings.items()}
    return [f"--{key.replace('_', '-')}={value}" for key, value in text.items()]


def command(*words, **settings):
    words = [COMMAND, *words, *flags(settings)]
    return subprocess.run(words, capture_output=True, text=True, timeout=600, check=False)


def output(*words, **settings):
    finished = command(*words, **settings)
    assert finished.returncode == 0, finished.stderr
    return finished.stdout


def always(advisory, **options):
    """Five networks that give one advisory, whatever they see."""
    scores = np.ones(5) - np.eye(5)[backreach.ADVISORIES.index(advisory)]
    networks = {f"N_{prev}_1": [(np.zeros((5, 5)), scores)] for prev in range(1, 6)}
    return backreach.Weights(networks, scaling="acasxu", **options)


def forward(layers, inputs):
    """The scores for rows of inputs, in float64."""
    values = np.asarray(inputs, float)
    for weights, biases in layers[:-1]:
        values = np.maximum(values @ weights.T + biases, 0)
    return values @ layers[-1][0].T + layers[-1][1]
