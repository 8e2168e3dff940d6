"""The safety map."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING

from backreach import _native, _tables

if TYPE_CHECKING:
    from backreach._tables import Table


class SafetyMap:
    """Where a system is proved safe. It is a picture in a notebook, and text elsewhere.

    Attributes:
        pairs: A row for each speed pair and `tau_dot`, as in the view `speed_map`: the speed
            cells, the `status`, and the count of each verdict.
    """

    def __init__(self, answer: _native.Answer) -> None:
        self._text, self._svg, objects = answer.map()
        pairs = json.loads(objects)
        self.pairs: Table = _tables.from_rows([*pairs[0]], [[*pair.values()] for pair in pairs])

    def to_svg(self) -> str:
        """The picture of `backreach map --format svg`."""
        return self._svg

    def _repr_svg_(self) -> str:
        return self._svg

    def __repr__(self) -> str:
        return self._text.rstrip()
