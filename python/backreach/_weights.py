"""Networks as arrays. A `Weights` is a copy that has been checked, and it never changes."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

from backreach import _call, _native
from backreach.errors import InputError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

    from backreach._settings import StrPath

    Array: TypeAlias = NDArray[np.float32]
    Layers: TypeAlias = Iterable[tuple[ArrayLike, ArrayLike]]


class Scaling(NamedTuple):
    """A network takes `(x - mean) / range`, where x is rho, theta, psi, v_own and v_int."""

    mean: Sequence[float]
    range: Sequence[float]


_SCALINGS = '"acasxu", "folded" or backreach.Scaling(mean, range)'


class Weights(Mapping[str, "list[tuple[Array, Array]]"]):
    """Dense ReLU networks in memory, which stand wherever a folder of networks does.

    It maps names to layers. `N_A_T` is the network for the previous advisory A, from 1 to 5, and
    the tau index T, from 1. A layer is `(W, b)` and computes `W @ x + b`, so W is (outputs,
    inputs) as in PyTorch. A ReLU follows each layer but the last. The arrays are copied and
    rounded to float32, and results are about those copies.

    Args:
        networks: The layers of each network. If some are left out, lay these over a folder.
        scaling: What the first layer takes. `"acasxu"` is inputs scaled as for the published
            networks, `"folded"` is feet, radians and ft/s as they are, and a `Scaling` is any
            other. A mapping gives each network its own. There is no default, since under the
            wrong scaling a network is another policy, which may well be proved safe.
        best: Which score wins. By default that of the folder beneath, or else the lowest.
        taus: The tau of each index T. By default those of the folder beneath, or else the paper's.
        trust_scaling: Warn, and do not refuse, if a network's answers belie its scaling.

    Raises:
        InputError: A shape is wrong, a value is not finite or may overflow, or the scaling does
            not fit.
    """

    def __init__(
        self,
        networks: Mapping[str, Layers],
        *,
        scaling: str | Scaling | Mapping[str, str | Scaling],
        best: Literal["lowest", "highest"] | None = None,
        taus: Sequence[int] | None = None,
        trust_scaling: bool = False,
    ) -> None:
        if not isinstance(networks, Mapping) or not networks:
            raise InputError('give a dict of networks, such as {"N_1_1": [(W, b), ...]}')
        self._options: dict[str, Any] = {"best": best, "trust_scaling": trust_scaling}
        self._options["taus"] = taus if taus is None or isinstance(taus, str) else list(taus)
        self._layers = {name: _checked(name, layers) for name, layers in networks.items()}
        self._scaling = {name: _scaling_of(name, scaling) for name in networks}
        self._onnx = {}
        for name, layers in self._layers.items():
            onnx = _native.to_onnx([(w.tobytes(), b.tobytes()) for w, b in layers])
            self._onnx[f"{name}.onnx"] = onnx
            belies = _native.belies(f"{name}.onnx", onnx, self._manifest([name]))
            if belies and not trust_scaling:
                fits = "folded" if self._scaling[name] != "folded" else "acasxu"
                raise InputError(
                    f"{name}: its answers do not fit the scaling {self._scaling[name]!r}; try "
                    f"scaling={fits!r}, or if you are sure, add trust_scaling=True"
                )

    @classmethod
    def read(
        cls,
        networks: StrPath | Sequence[StrPath] | None = None,
        *,
        networks_url: str | None = None,
        trust_scaling: bool = False,
    ) -> Weights:
        """Read folders or files as `check` would, with their scaling. They may be a partial set.

        Raises:
            InputError: A file is refused, or is not a chain of dense ReLU layers.
        """
        import numpy as np

        found = _call.run("layers", {"networks_url": networks_url}, networks, True).layers
        arrays, scaling = {}, {}
        for each in found["networks"]:
            flat = [(np.frombuffer(w, "f4"), np.frombuffer(b, "f4")) for w, b in each["layers"]]
            arrays[each["name"]] = [(w.reshape(len(b), -1), b) for w, b in flat]
            scaling[each["name"]] = each["scaling"] or Scaling(each["mean"], each["range"])
        options: dict[str, Any] = {"best": found["best"], "taus": found["taus"]}
        return cls(arrays, scaling=scaling, trust_scaling=trust_scaling, **options)

    @property
    def scaling(self) -> dict[str, str | Scaling]:
        """The scaling of each network."""
        return dict(self._scaling)

    def replace(self, networks: Mapping[str, Layers]) -> Weights:
        """These weights with some networks changed, each under the scaling that it had."""
        return Weights({**self, **networks}, scaling=self._scaling, **self._options)

    def save(self, folder: StrPath) -> None:
        """Write ONNX files and a manifest for `--networks`, to a folder that is new or empty."""
        folder = Path(folder)
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise InputError(f"{folder} is not an empty folder; give a new one")
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in self._files().items():
            (folder / name).write_bytes(content)

    def __getitem__(self, name: str) -> list[tuple[Array, Array]]:
        """Copies of a network's layers, to change at will."""
        return [(w.copy(), b.copy()) for w, b in self._layers[name]]

    def __iter__(self) -> Iterator[str]:
        return iter(self._layers)

    def __len__(self) -> int:
        return len(self._layers)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Weights) and self._files() == other._files()

    def __repr__(self) -> str:
        names = ", ".join(self) if len(self) <= 5 else f"{len(self)} networks"
        return f"<Weights of {names}>"

    def _files(self) -> dict[str, bytes]:
        # The manifest comes first, so that a save cut short leaves no network without its scaling.
        return {"networks.toml": self._manifest(sorted(self)).encode(), **self._onnx}

    def _manifest(self, names: Iterable[str]) -> str:
        given = {key: self._options[key] for key in ("best", "taus")}
        lines = [f"{key} = {_toml(value)}" for key, value in given.items() if value is not None]
        lines.append("[scaling]")
        lines += [f'"{name}.onnx" = {_toml(self._scaling[name])}' for name in names]
        return "\n".join(lines) + "\n"


def _toml(value: object) -> str:
    """Everything as text, which the manifest's reader parses and checks as it would a flag."""
    if isinstance(value, Scaling):
        return f"{{ mean = {_toml(value.mean)}, range = {_toml(value.range)} }}"
    return json.dumps(", ".join(map(str, value)) if isinstance(value, list) else str(value))


def _scaling_of(name: str, scaling: object) -> str | Scaling:
    import numpy as np

    own = scaling.get(name) if isinstance(scaling, Mapping) else scaling
    if isinstance(own, Scaling):
        return Scaling(np.ravel(own.mean).tolist(), np.ravel(own.range).tolist())
    if not isinstance(own, str):
        raise InputError(f"{name} needs a scaling: {_SCALINGS}")
    return own


def _checked(name: str, layers: Layers) -> list[tuple[Array, Array]]:
    """Float32 copies, whose shapes chain. Files hold only flat lists, which could not show that."""
    import numpy as np

    if not isinstance(name, str) or not re.fullmatch(r"N_[1-5]_([1-9]|[1-5][0-9]|6[0-4])", name):
        raise InputError(
            f"{name!r} names no network; use N_A_T, with the previous advisory A from 1 to 5 and "
            "the tau index T from 1 to 64"
        )
    try:
        # A weight beyond float32 becomes infinite, and is refused as such.
        with np.errstate(over="ignore"):
            pairs = [[np.asarray(each) for each in (w, b)] for w, b in layers]
            copies = [[each.astype("f4", casting="same_kind") for each in pair] for pair in pairs]
    except (TypeError, ValueError, RuntimeError) as error:
        problem = f"give a list of (W, b), each an array of real numbers ({error})"
        raise InputError(f"{name}: {problem}") from None
    inputs = 5
    for number, (w, b) in enumerate(copies, 1):
        if b.ndim != 1 or not b.size or w.shape != (b.size, inputs):
            hint = "; transpose W" if w.shape == (inputs, b.size) and b.ndim == 1 else ""
            raise InputError(
                f"{name}: layer {number} has W of shape {w.shape} and b of shape {b.shape}, "
                f"not (outputs, {inputs}) and (outputs,){hint}"
            )
        inputs = b.size
    if not copies:
        raise InputError(f"{name} has no layers")
    return [(w, b) for w, b in copies]
