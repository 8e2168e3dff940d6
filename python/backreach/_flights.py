"""`replay` and `simulate`, and flights second by second."""

from __future__ import annotations

import html
import json
import math
import numbers
from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

from backreach import _call, _native, _tables
from backreach.errors import InputError

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from backreach._call import Networks
    from backreach._progress import Progress
    from backreach._settings import FlightSettings, ReplaySettings, SimulateSettings
    from backreach._tables import Table, TableLike

# Ctrl-C is noticed between batches.
_BATCH = 32


class Replay:
    """One flight. It is an animation in a notebook, and a table elsewhere.

    Attributes:
        encounter: The initial state: `rho`, `theta`, `psi`, `v_own`, `v_int` and `tau`.
        collision: Whether it ends in one.
        ending: `"collision"`, `"passed"`, `"parted"` or `"time_limit"`, which is undecided. It is
            `None` for a quantized witness that ends in its partition but outside the disc.
        final_rho: The distance in the last state.
        notice: What readers must know about the networks.
        summary: What `replay --format json` prints, but for the steps.
    """

    def __init__(self, flights: _native.Flights, id: int, quantized: bool = False) -> None:
        self._flights, self._id, self._quantized = flights, checked_ids([id])[0], bool(quantized)
        self.summary: dict[str, Any] = json.loads(self._show("json"))
        del self.summary["steps"]
        self.encounter: dict[str, float] = self.summary["encounter"]
        self.collision: bool = self.summary["collision"]
        self.ending: str | None = self.summary["ending"]
        self.final_rho: float = self.summary["final_rho"]
        self.notice: str | None = self.summary["notice"]

    def steps(self) -> Table:
        """A row for each second, with the columns of `Check.steps`."""
        return steps(self._flights, [self._id], self._quantized)

    def to_svg(self) -> str:
        """A figure of both tracks, with a close-up."""
        return self._show("svg")

    def to_html(self) -> str:
        """An animated page that works offline."""
        return self._show("html")

    def to_latex(self) -> str:
        """A table like those of the paper's appendix."""
        return self._show("latex")

    def _show(self, form: str) -> str:
        return self._flights.show(self._id, self._quantized, form)

    def _repr_svg_(self) -> str:
        return self.to_svg()

    def _repr_html_(self) -> str:
        # The frame keeps the page's styles and script apart from the notebook's.
        return (
            f'<iframe sandbox="allow-scripts" title="{html.escape(self.summary["summary"])}" '
            'style="width: 100%; height: 900px; border: 0" '
            f'srcdoc="{html.escape(self.to_html())}"></iframe>'
        )

    def __str__(self) -> str:
        return self._show("table").rstrip()

    def __repr__(self) -> str:
        return f"<Replay: {' '.join(filter(None, [self.summary['summary'], self.notice]))}>"


class Flights:
    """Encounters that were flown.

    Attributes:
        notice: What readers must know about the networks.
    """

    def __init__(self, answer: _native.Answer) -> None:
        self._answer = answer
        self.notice: str | None = answer.flights.notice

    @cached_property
    def table(self) -> Table:
        """A row for each: an `id` from 0, the initial state, and the command's other columns."""
        return _tables.from_json(self._answer.table(), numbered=True)

    def steps(self, ids: Iterable[int] | None = None) -> Table:
        """A row for each second of these flights, or of all, with the columns of `Check.steps`."""
        return steps(self._answer.flights, self.table["id"] if ids is None else ids)

    def replay(self, id: int) -> Replay:
        """The flight with this `id`."""
        return Replay(self._answer.flights, id)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {' '.join(filter(None, [self._words(), self.notice]))}>"

    def _words(self) -> str:
        return f"{self.table['collision'].sum():,} of {len(self.table):,} encounters collide."


class Simulation(Flights):
    """The collisions among random encounters. Finding none proves nothing.

    Attributes:
        summary: What `simulate --json` prints, with the counts of `encounters` and `collisions`.
    """

    def __init__(self, answer: _native.Answer) -> None:
        super().__init__(answer)
        self.summary: dict[str, Any] = json.loads(answer.said())

    def _words(self) -> str:
        words = "{collisions:,} of {encounters:,} encounters collide.".format(**self.summary)
        undecided = sum(sample["timed_out"] for sample in self.summary["samples"])
        return f"{words} {undecided:,} are undecided." if undecided else words


def replay(
    networks: Networks = None, *, progress: Progress = True, **settings: Unpack[ReplaySettings]
) -> Replay:
    """Fly one encounter, as `backreach replay` does.

    Args:
        networks: As for `check`.
        progress: As for `check`.
        **settings: The command's flags. Give `rho`, `theta`, `psi`, `v_own`, `v_int` and perhaps
            `tau`, or name one of the `paper`'s collisions. With `quantized=True`, the networks see
            the centre of each cell.

    Raises:
        InputError: A setting or a network is at fault.
    """
    if {"id", "states"} & settings.keys():
        raise InputError("for many states use replay_many, and for a stored id Campaign.replay")
    return Replay(_call.run("replay", settings, networks, progress).flights, 0)


def replay_many(
    states: TableLike,
    networks: Networks = None,
    *,
    progress: Progress = True,
    **settings: Unpack[FlightSettings],
) -> Flights:
    """Fly each of many initial states, as `backreach replay --states` does.

    Args:
        states: A CSV file, or any table with the columns `rho`, `theta`, `psi`, `v_own`, `v_int`
            and `tau`, such as `Check.counterexamples`.
        networks: As for `check`.
        progress: As for `check`.
        **settings: The command's flags.

    Raises:
        InputError: A state, a setting or a network is at fault.
    """
    with _tables.as_file("states", states, _tables.STATE, _tables.DEVIATIONS) as file:
        return Flights(_call.run("replay", {**settings, "states": file}, networks, progress))


def simulate(
    networks: Networks = None, *, progress: Progress = True, **settings: Unpack[SimulateSettings]
) -> Simulation:
    """Fly random encounters of the unquantized system, as `backreach simulate` does.

    Args:
        networks: As for `check`.
        progress: As for `check`.
        **settings: The command's flags, such as `encounters`, `seed` and `tau_dot`.

    Raises:
        InputError: A setting or a network is at fault.
    """
    return Simulation(_call.run("simulate", {**settings, "json": True}, networks, progress))


def steps(flights: _native.Flights, ids: Iterable[object], quantized: bool = False) -> Table:
    """The seconds of these flights, one flight after another."""
    wanted, records = checked_ids(ids), bytearray()
    for first in range(0, len(wanted), _BATCH):
        records += flights.steps(wanted[first : first + _BATCH], bool(quantized))
    return _tables.from_steps(records)


def checked_ids(ids: Iterable[object]) -> list[int]:
    """A mask must not pass for the ids 0 and 1. Rows of pandas make floats of whole numbers."""
    if not isinstance(ids, Iterable):
        raise InputError(f"{ids!r} is not a list of ids")
    checked = []
    for each in ids:
        is_number = isinstance(each, numbers.Real) and not isinstance(each, bool)
        number = float(cast(float, each)) if is_number else math.nan
        if not (number.is_integer() and abs(number) < 2**53):
            raise InputError(f'{each!r} is not an id; take ids from the column "id"')
        checked.append(int(number))
    return checked
