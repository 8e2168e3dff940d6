"""The keyword arguments, for editors and type checkers only.

Each is a flag of the command, and is parsed as that flag, so a new flag works without being
listed here. A test asks for its line.
"""

import os
from collections.abc import Sequence
from typing import Literal, TypeAlias, TypedDict

StrPath: TypeAlias = str | os.PathLike[str]
Speeds: TypeAlias = float | Sequence[float] | str
TauDot: TypeAlias = Literal[0, -1, "both"]
System: TypeAlias = Literal["quantized", "unquantized"]
Verdict: TypeAlias = Literal["safe", "unsafe", "boundary", "inconclusive"]


class NetworkSettings(TypedDict, total=False):
    """How networks are found and arranged."""

    taus: Sequence[int] | str | None
    networks_url: str | None


class ModelSettings(NetworkSettings, total=False):
    """What is proved or flown."""

    preset: str | None
    config: StrPath | None
    system: System | None
    collisions: Literal["seconds", "continuous"] | None
    radius: float | None
    position_error: float | None
    heading_error: float | None
    speed_error: float | None
    turn_error: float | None
    intruder_turn: float | None
    pilot_delay: int | None


class CellSettings(ModelSettings, total=False):
    """The quanta."""

    q_pos: float | None
    q_vel: float | None
    q_theta: float | None


class SpecSettings(CellSettings, total=False):
    """What to prove, and how hard to try."""

    v_own: Speeds | None
    v_int: Speeds | None
    tau_dot: TauDot | None
    max_sets: float | None
    max_depth: int | None


class ThreadSettings(TypedDict, total=False):
    """How much of the machine to use."""

    threads: int | None
    kernel: str | None


class CheckSettings(SpecSettings, ThreadSettings, total=False):
    """Of `check`."""

    engine: Literal["fast", "literal"] | None
    exceptions: StrPath | None
    verify: bool
    certificate: StrPath | None
    expect: Verdict | None
    cache_mib: int | None


class LaunchSettings(SpecSettings, total=False):
    """Of `launch`."""

    name: str | None
    verify: bool
    refine: bool
    refine_depth: int | None
    refine_budget: int | None
    stop_at_first: bool


class FlightSettings(CellSettings, total=False):
    """Of `replay_many`."""

    quantized: bool
    seed: int | None
    output: StrPath | None
    format: str | None


class ReplaySettings(FlightSettings, total=False):
    """Of `replay`."""

    paper: str | None
    rho: float | None
    theta: float | None
    psi: float | None
    v_own: float | None
    v_int: float | None
    tau: float | None
    step_errors: str | None


class SimulateSettings(ModelSettings, ThreadSettings, total=False):
    """Of `simulate`."""

    encounters: float | None
    seed: int | None
    tau_dot: TauDot | None
    v_own: Speeds | None
    v_int: Speeds | None
    output: StrPath | None


class SourceSettings(TypedDict, total=False):
    """Of `connect`."""

    token: str | None
    tls_ca: StrPath | None
    no_tls: bool
    database_url: str | None
    data_dir: StrPath | None
