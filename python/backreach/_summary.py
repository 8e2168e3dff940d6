"""The verdict of a check or of a campaign. Nothing in it is true merely for being there."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any, NoReturn

if TYPE_CHECKING:
    from backreach._settings import System, Verdict


class Summary:
    """What `--json` prints.

    Attributes:
        verdict: That of the whole. Only `"safe"` is a proof.
        system: What the verdict is about.
        counts: The partitions with each verdict.
        caveat: What must stand beside anything that is called proved.
        notice: What readers must know about the networks, such as that they are not ACAS Xu.
        summary: The whole JSON object.
    """

    def __init__(self, text: str) -> None:
        self.summary: dict[str, Any] = json.loads(text)
        self.verdict: Verdict = self.summary["verdict"]
        self.system: System = self.summary["system"]
        # Not attributes, since `if result.safe:` would pass on one safe partition.
        verdicts: tuple[Verdict, ...] = ("safe", "unsafe", "boundary", "inconclusive")
        self.counts: dict[Verdict, int] = {each: self.summary[each] for each in verdicts}
        self.caveat: str = self.summary["caveat"]
        self.notice: str | None = self.summary["networks_notice"]

    def __bool__(self) -> NoReturn:
        raise TypeError('a result is neither true nor false; test result.verdict == "safe"')
