"""Prove or refute the closed-loop safety of the ACAS Xu networks.

`check`, `replay`, `replay_many` and `simulate` run the commands of the same names in this
process, on folders of networks or on `Weights`. `connect` reaches stored campaigns. Keyword
arguments are the commands' flags, with `_` for `-`. Tables are NumPy structured arrays, which
`pandas.DataFrame` takes. Lengths are in feet, speeds in ft/s and angles in radians, unless a name
says otherwise.

    >>> import backreach
    >>> result = backreach.check("demo", v_own=(100, 200), v_int=(1100, 1200), tau_dot=0)
    >>> result.verdict
    'unsafe'
    >>> steps = result.steps(real=True)  # every real collision, second by second
"""

from backreach import _native
from backreach._check import Check, check
from backreach._coordinator import Campaign, Coordinator, Status, connect
from backreach._flights import Flights, Replay, Simulation, replay, replay_many, simulate
from backreach._map import SafetyMap
from backreach._tables import ADVISORIES, INPUTS, KEY, SCORES
from backreach._weights import Scaling, Weights
from backreach.errors import (
    CoordinatorError,
    Error,
    InputError,
    NetworksWarning,
    UnexpectedVerdictError,
    WaitTimeoutError,
)

__all__ = [
    "ADVISORIES",
    "INPUTS",
    "KEY",
    "SCORES",
    "Campaign",
    "Check",
    "Coordinator",
    "CoordinatorError",
    "Error",
    "Flights",
    "InputError",
    "NetworksWarning",
    "Replay",
    "SafetyMap",
    "Scaling",
    "Simulation",
    "Status",
    "UnexpectedVerdictError",
    "WaitTimeoutError",
    "Weights",
    "check",
    "connect",
    "replay",
    "replay_many",
    "simulate",
]

__version__: str = _native.VERSION

_native.locate(_native.__file__)
