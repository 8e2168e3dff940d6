"""A command's notes and progress, on Python's own standard error so that notebooks show them."""

import os
import sys
import time
import warnings
from collections.abc import Callable
from typing import TypeAlias

from backreach.errors import NetworksWarning

Progress: TypeAlias = bool | Callable[[int, int], object]

# As the command does: one line that is redrawn, or in a log a new line now and then.
_REDRAW_SECONDS = 0.5
_LOG_SECONDS = 10.0


class Display:
    """Shows one command. Warnings get through whatever `progress` is."""

    def __init__(self, progress: Progress) -> None:
        self._callback = progress if callable(progress) else None
        self._stream = sys.stderr if progress and not callable(progress) else None
        self._redraws = self._stream is not None and (
            self._stream.isatty() or type(self._stream).__module__.startswith("ipykernel")
        )
        self._started = self._shown = time.monotonic()
        self._counts: tuple[int, int] | None = None
        self._width = 0

    def show(self, notes: list[str], progress: tuple[int, int, str] | None) -> None:
        """Show what is new."""
        for note in notes:
            self.clear()
            if "Warning:" in note:
                warn(note)
            else:
                self._write(f"{note}\n")
        if progress is None:
            return
        done, total, reading = progress
        if self._callback is not None and (done, total) != self._counts:
            self._counts = (done, total)
            self._callback(done, total)
        now = time.monotonic()
        if now - self._shown >= (_REDRAW_SECONDS if self._redraws else _LOG_SECONDS):
            self._shown = now
            line = f"[{now - self._started:.0f} s] {reading}"
            if self._redraws:
                self._write(f"\r{line:{self._width}}")
                self._width = len(line)
            else:
                self._write(f"{line}\n")

    def clear(self) -> None:
        """Erase the line of progress."""
        if self._width:
            self._write(f"\r{'':{self._width}}\r")
            self._width = 0

    def _write(self, text: str) -> None:
        if self._stream is not None:
            self._stream.write(text)
            self._stream.flush()


def warn(notice: str) -> None:
    """Warn at the line that called this package."""
    package, level = __file__.rpartition(os.sep)[0] + os.sep, 1
    frame = sys._getframe()
    while frame.f_back is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(notice, NetworksWarning, stacklevel=level)
