"""Running a command in this process. However a call ends, its command is told to stop."""

from __future__ import annotations

import numbers
import os
import time
from collections.abc import Mapping, Sequence
from typing import Protocol, TypeAlias, runtime_checkable

from backreach import _native
from backreach._progress import Display, Progress
from backreach.errors import InputError, WaitTimeoutError

_POLL_SECONDS = 0.05
# Searches stop within moments. A download does not, and is left to end by itself.
_STOP_SECONDS = 5.0


@runtime_checkable
class Folder(Protocol):
    """A folder of networks that is only in memory."""

    def _files(self) -> dict[str, bytes]: ...


Layer: TypeAlias = str | os.PathLike[str] | Folder
Networks: TypeAlias = Layer | Sequence[Layer] | None


def run(
    command: str,
    settings: Mapping[str, object],
    networks: Networks = None,
    progress: Progress = False,
    timeout: float | None = None,
) -> _native.Answer:
    """Run `backreach COMMAND` with these settings as its flags. `None` leaves one out."""
    names, held = _hold(networks)
    given = {**settings, "networks": names}
    flags = [(key, _words(key, value)) for key, value in given.items() if value is not None]
    display, started = Display(progress), time.monotonic()
    call = _native.Call(command, flags, held)
    try:
        while True:
            try:
                answer = call.wait(_POLL_SECONDS)
            finally:
                display.show(*call.news())
            if answer is not None:
                return answer
            if timeout is not None and not time.monotonic() - started < timeout:
                raise WaitTimeoutError(f"the campaign has not ended after {timeout} s")
    finally:
        call.stop(_STOP_SECONDS)
        display.clear()


def _hold(networks: Networks) -> tuple[list[str] | None, dict[str, dict[str, bytes]]]:
    """The values of `--networks`, and the files of those that are in memory."""
    if networks is None:
        return None, {}
    names: list[str] = []
    held: dict[str, dict[str, bytes]] = {}
    for layer in networks if isinstance(networks, list | tuple) else [networks]:
        if isinstance(layer, Folder):
            names.append(f"<weights {len(held) + 1}>" if held else "<weights>")
            held[names[-1]] = layer._files()
        elif isinstance(layer, str | os.PathLike):
            names.append(os.fsdecode(layer))
        else:
            raise InputError(
                f"networks cannot be a {type(layer).__name__}; give a folder, "
                "backreach.Weights(arrays, scaling=...), or a list of those"
            )
    return names, held


def _words(key: str, value: object) -> bool | list[str]:
    value = _plain(value)
    if isinstance(value, bool):
        return value
    items = value if isinstance(value, list | tuple) else [value]
    if not items:
        # Left out, it would mean the default: other networks than were meant, or other speeds.
        raise InputError(f"{key} is empty; give a value, or leave it out")
    return [_word(key, _plain(item)) for item in items]


def _word(key: str, item: object) -> str:
    if isinstance(item, str | os.PathLike):
        return os.fsdecode(item)
    if isinstance(item, numbers.Number):
        return str(item)
    raise InputError(f"{key} cannot hold a {type(item).__name__}; give numbers or text")


def _plain(value: object) -> object:
    """A NumPy array or scalar as Python's own."""
    return value.tolist() if hasattr(value, "tolist") else value
