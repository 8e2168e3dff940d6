# The module of python/src, which is documented there.

from collections.abc import Sequence
from typing import TypedDict, final, type_check_only

from typing_extensions import Self

__all__ = [
    "VERSION",
    "Answer",
    "Call",
    "Flights",
    "belies",
    "locate",
    "main",
    "step_fields",
    "to_onnx",
]

VERSION: str

@type_check_only
class Network(TypedDict):
    name: str
    layers: list[tuple[bytes, bytes]]
    scaling: str | None
    mean: list[float]
    range: list[float]

@type_check_only
class Layers(TypedDict):
    networks: list[Network]
    best: str | None
    taus: list[int] | None

@final
class Flights:
    @property
    def notice(self) -> str | None: ...
    def show(self, id: int, quantized: bool, form: str) -> str: ...
    def steps(self, ids: Sequence[int], quantized: bool) -> bytes: ...

@final
class Answer:
    @property
    def flights(self) -> Flights: ...
    @property
    def layers(self) -> Layers: ...
    def said(self) -> str: ...
    def words(self) -> str: ...
    def table(self) -> str: ...
    def exceptions(self) -> str: ...
    def counterexamples(self) -> str: ...
    def map(self) -> tuple[str, str, str]: ...

@final
class Call:
    def __new__(
        cls,
        command: str,
        settings: Sequence[tuple[str, bool | list[str]]],
        held: dict[str, dict[str, bytes]],
    ) -> Self: ...
    def wait(self, seconds: float) -> Answer | None: ...
    def news(self) -> tuple[list[str], tuple[int, int, str] | None]: ...
    def stop(self, seconds: float) -> bool: ...

def belies(name: str, onnx: bytes, keys: str) -> bool: ...
def locate(library: str) -> None: ...
def main(words: Sequence[str]) -> int: ...
def step_fields() -> list[tuple[str, str]]: ...
def to_onnx(layers: Sequence[tuple[bytes, bytes]]) -> bytes: ...
