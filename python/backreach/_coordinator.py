"""Stored campaigns. Each method is one command, so no connection is held between calls."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from backreach import _call, _check, _flights, _native, _progress, _tables
from backreach._flights import Replay
from backreach._map import SafetyMap
from backreach._summary import Summary
from backreach.errors import InputError, WaitTimeoutError

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from backreach._call import Networks
    from backreach._progress import Progress
    from backreach._settings import LaunchSettings, SourceSettings
    from backreach._tables import Table


class Status(Summary):
    """Where a campaign stood. Its verdict is never `"safe"` before every partition has one.

    Attributes:
        state: `"running"`, `"paused"`, `"finished"`, `"stopped"` or `"cancelled"`.
        verdict: As for `Check`, and so are `system`, `counts`, `caveat` and `notice`.
        summary: What `status --json` prints.
    """

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.state: str = self.summary["state"]

    def __repr__(self) -> str:
        counts = ", ".join(f"{count:,} {verdict}" for verdict, count in self.counts.items())
        lines = [
            f"Campaign {self.summary['name']}: {self.state}.",
            f"Verdict: {self.verdict}, for the {self.system} system.",
            f"  {self.summary['partitions']:,} partitions: {counts}",
            self.caveat,
            self.notice,
        ]
        return "\n".join(filter(None, lines))


class Coordinator:
    """The campaigns behind a coordinator or in a database. `connect` makes one.

    Every method raises `CoordinatorError` if they cannot be reached, and `InputError` for what
    they refuse, such as an unknown name.
    """

    def __init__(self, source: Mapping[str, object]) -> None:
        self._source = dict(source)

    def launch(
        self,
        networks: Networks = None,
        *,
        progress: Progress = True,
        **settings: Unpack[LaunchSettings],
    ) -> Campaign:
        """Queue a campaign for the workers, as `backreach launch` does. Repeating it does no harm.

        Args:
            networks: As for `check`. They travel with the campaign, `Weights` too.
            progress: As for `check`.
            **settings: The command's flags: a spec, and such as `name` or `refine`.
        """
        answer = self._run("launch", {**settings, "json": True}, networks, progress)
        return Campaign(self, json.loads(answer.said())["name"])

    def campaign(self, name: str) -> Campaign:
        """The campaign with this name, which must exist."""
        campaign = Campaign(self, name)
        campaign.status()
        return campaign

    def campaigns(self) -> Table:
        """The view `campaigns`, oldest first."""
        return self.query("SELECT * FROM campaigns ORDER BY created_at")

    def query(self, sql: str, *parameters: str | float) -> Table:
        """Run one read-only statement, with `parameters` as `$1`, `$2` and so on.

        Numbers and booleans have NumPy's types. NULL is NaN among numbers, and otherwise `None`.
        """
        return self._table("sql", {"query": sql, "param": parameters or None})

    def compare(
        self, before: str, after: str, *, partitions: bool = False, progress: Progress = True
    ) -> Table:
        """The speed pairs, or the `partitions`, that got better or worse between two campaigns."""
        settings = {"before": before, "after": after, "partitions": partitions}
        return self._table("compare", settings, progress)

    def _table(
        self, command: str, settings: Mapping[str, object], progress: Progress = False
    ) -> Table:
        return _tables.from_json(self._run(command, settings, None, progress).table())

    def _run(
        self,
        command: str,
        settings: Mapping[str, object],
        networks: Networks = None,
        progress: Progress = False,
        timeout: float | None = None,
    ) -> _native.Answer:
        return _call.run(command, {**self._source, **settings}, networks, progress, timeout)


class Campaign:
    """A stored campaign, which may still be running.

    Attributes:
        coordinator: Where it is.
        name: Its name there.
    """

    def __init__(self, coordinator: Coordinator, name: str) -> None:
        if not isinstance(name, str):
            raise InputError(f"{name!r} is not the name of a campaign")
        self.coordinator: Coordinator = coordinator
        self.name: str = name

    def status(self) -> Status:
        """Its progress and its verdict so far."""
        status = Status(self._run("status", json=True).said())
        _warn_of(status.notice)
        return status

    def wait(self, timeout: float | None = None, *, progress: Progress = True) -> Status:
        """Wait until it needs no more workers, through a pause or an outage of up to 5 minutes.

        Ctrl-C ends only the waiting. The `state` that is returned says how the campaign ended.

        Raises:
            WaitTimeoutError: It has not ended after `timeout` seconds.
        """
        try:
            self.coordinator._run("wait", {"name": self.name}, None, progress, timeout)
        except WaitTimeoutError:
            # The time may have been too short even to ask.
            if self.status().state in ("running", "paused"):
                raise
        return self.status()

    def counterexamples(self, *, real: bool = False) -> Table:
        """Its rows of the view `counterexamples`, real ones first, or if `real` only those."""
        settings = {"name": self.name, "real": real, "format": "json"}
        return self.coordinator._table("counterexamples", settings)

    def steps(
        self, ids: Iterable[int] | None = None, *, real: bool = False, quantized: bool = False
    ) -> Table:
        """As `Check.steps`, flown here with the campaign's own networks."""
        wanted = _check.select(self.counterexamples(), ids, real)
        return _flights.steps(self._witnesses(wanted), wanted, quantized)

    def replay(self, id: int, *, quantized: bool = False) -> Replay:
        """Fly one counterexample, in the unquantized system unless `quantized`."""
        return Replay(self._witnesses(_flights.checked_ids([id])), id, quantized)

    def map(self) -> SafetyMap:
        """The standing of each speed pair so far."""
        return SafetyMap(self._run("speed-map"))

    def pause(self) -> None:
        """Stop handing out its work, until `resume`."""
        self._run("pause")

    def resume(self) -> None:
        """Go on after `pause`, or after `stop_at_first`."""
        self._run("resume")

    def cancel(self) -> None:
        """End it for good, and keep the results so far."""
        self._run("cancel")

    def delete(self) -> None:
        """Remove it with all its results, unless it is running."""
        self._run("delete")

    def _witnesses(self, ids: list[int]) -> _native.Flights:
        flights = self._run("witnesses", id=ids or None).flights
        _warn_of(flights.notice)
        return flights

    def _run(self, command: str, **settings: object) -> _native.Answer:
        return self.coordinator._run(command, {"name": self.name, **settings})

    def __repr__(self) -> str:
        return f"<Campaign {self.name!r}>"


def connect(url: str | None = None, **settings: Unpack[SourceSettings]) -> Coordinator:
    """Say where campaigns are. Nothing is reached until a method is called.

    Args:
        url: The coordinator, such as `"https://head:7460"`. By default `BACKREACH_COORDINATOR`,
            or else the database that `backreach run` uses on this machine.
        **settings: The commands' flags, such as `token` and `tls_ca`. Their environment
            variables apply too.
    """
    return Coordinator({"coordinator": url, **settings})


def _warn_of(notice: str | None) -> None:
    if notice is not None and "Warning:" in notice:
        _progress.warn(notice)
