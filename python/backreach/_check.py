"""`check`: a proof or its counterexamples, with no database."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING

from backreach import _call, _flights, _native, _tables
from backreach._flights import Replay
from backreach._map import SafetyMap
from backreach._summary import Summary

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from backreach._call import Networks
    from backreach._progress import Progress
    from backreach._settings import CheckSettings
    from backreach._tables import Table, TableLike


class Check(Summary):
    """The result of `check`, which prints as the command's does.

    Attributes:
        verdict: `"safe"`, `"unsafe"`, `"boundary"` or `"inconclusive"`. Only the first is a proof.
        system: What the verdict is about: `"quantized"` or `"unquantized"`.
        counts: The partitions with each verdict.
        caveat: What must stand beside anything that is called proved.
        notice: What readers must know about the networks, such as that they are not ACAS Xu.
        summary: What `check --json` prints.
    """

    def __init__(self, answer: _native.Answer) -> None:
        super().__init__(answer.said())
        self._answer = answer

    @cached_property
    def exceptions(self) -> Table:
        """A row for each partition that is not safe: its `id`, `KEY`, `verdict` and `reason`."""
        return _tables.from_json(self._answer.exceptions())

    @cached_property
    def counterexamples(self) -> Table:
        """A row for each unsafe partition, with columns of the view `counterexamples`.

        `id` is the partition's. `rho` to `tau` are the initial state, and `is_real` is whether the
        unquantized system collides from it.
        """
        return _tables.from_json(self._answer.counterexamples())

    def steps(
        self, ids: Iterable[int] | None = None, *, real: bool = False, quantized: bool = False
    ) -> Table:
        """A row for each second of each counterexample.

        Args:
            ids: The counterexamples. By default, all.
            real: Of those, only the ones in which the unquantized system collides.
            quantized: Fly them in the quantized system, into their partitions.

        Returns:
            The flight's `id`, the `step` from 1 and `tau`; the `prev` advisory and the `advisory`
            issued; the true state, from `rho` to `int_x`; what the `network` is shown, `seen_*`;
            the same as it is scaled, `INPUTS`; and its `SCORES`. Unless `in_range`, the network
            is not asked, and the scores are NaN.
        """
        wanted = select(self.counterexamples, ids, real)
        return _flights.steps(self._answer.flights, wanted, quantized)

    def replay(self, id: int, *, quantized: bool = False) -> Replay:
        """Fly one counterexample, in the unquantized system unless `quantized`."""
        return Replay(self._answer.flights, id, quantized)

    def map(self) -> SafetyMap:
        """The standing of each speed pair. A check of listed `partitions` has none."""
        return SafetyMap(self._answer)

    def __repr__(self) -> str:
        return self._answer.words()


def check(
    networks: Networks = None,
    *,
    partitions: TableLike = None,
    progress: Progress = True,
    **settings: Unpack[CheckSettings],
) -> Check:
    """Decide every partition of a spec, as `backreach check` does.

    It releases the GIL, and stops on Ctrl-C.

    Args:
        networks: A folder, `"published"`, `"demo"` or `Weights`, or a list of those, each laid
            over the ones before. By default `BACKREACH_NETWORKS`, or else the published networks,
            which are downloaded on first use.
        partitions: Check only these: a CSV file, or any table with the columns `KEY`, such as the
            `exceptions` of an earlier check. The verdict is then about them alone.
        progress: Whether to show progress and notes on `sys.stderr`, or a function to call with
            the work done and the total. An exception that it raises stops the check.
        **settings: The command's flags, such as `preset`, `system`, `tau_dot` or
            `v_own=(100, 200)`. Without any, it is the whole operating range, which takes minutes.

    Raises:
        InputError: A setting or a network is at fault.
        UnexpectedVerdictError: The verdict is not that of `expect`.
    """
    with _tables.as_file("partitions", partitions, _tables.KEY) as file:
        flags = {**settings, "partitions": file, "json": True}
        return Check(_call.run("check", flags, networks, progress))


def select(counterexamples: Table, ids: Iterable[int] | None, real: bool) -> list[int]:
    """`ids` or else all, less those that are not real if `real`. An unknown id stays, to fail."""
    wanted = _flights.checked_ids(counterexamples["id"] if ids is None else ids)
    dropped = set(counterexamples["id"][~counterexamples["is_real"]].tolist()) if real else set()
    return [each for each in wanted if each not in dropped]
