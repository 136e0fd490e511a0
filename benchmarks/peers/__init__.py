"""What a user would pick instead of MeshCodec, each behind the same small interface."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

from meshcodec_core.arrays import Floats

from ..common import figure
from ..look import Look
from ..results import Figures

Setting = dict[str, Any]


@dataclass(frozen=True)
class Method:
    name: str
    settings: Callable[[Look], Iterable[Setting]]
    """The loosest that keep the look, one for each variant that may give the smallest file."""
    encode: Callable[..., bytes]
    """From an animation and a setting's keywords to a whole file, faces included."""
    decode: Callable[[bytes], Any]
    """Each frame's positions, from those bytes alone."""
    missing: Callable[[], str] = lambda: ""
    """What must be installed first, if anything."""
    in_order: Callable[[Floats, Any, Setting], Floats] = lambda original, decoded, setting: decoded
    """For a method that reorders, splits or welds vertices: the decoded position of each original one."""

    def is_installed(self) -> bool:
        """If it is not, says that it is skipped."""
        if missing := self.missing():
            print(f"{self.name}: skipped; it needs `{missing}`")
        return not missing

    def measure(self, look: Look) -> Figures:
        """The figures of the smallest file that keeps the look, or else of the one that comes nearest to it."""
        trials = [self._trial(look, setting) for setting in self.settings(look)]
        return min(trials, key=lambda trial: (max(trial["bound"], trial["normals"], 1), trial["size"]))

    def _trial(self, look: Look, setting: Setting) -> Figures:
        data = self.encode(look.shot, **setting)
        loss = look.loss(self.in_order(look.shot.positions, self.decode(data), setting))
        return {"size": len(data), **loss._asdict(), "setting": setting}


def keeps_look(figures: Figures) -> bool:
    """A lossless file has no errors among its figures."""
    return bool(max(figures.get("bound", 0), figures.get("normals", 0)) <= 1)


def marked(value: float, figures: Figures) -> str:
    """For a table, with a dagger if the file misses the look."""
    return figure(value) + ("" if keeps_look(figures) else " †")


def needs_module(module: str) -> Callable[[], str]:
    return lambda: "" if find_spec(module) else f"pip install {module}"


def safe_step(look: Look) -> float:
    """Of the coarsest grid whose corners are within the bound of its centres: where a search starts."""
    return 2 * look.finest_bound / math.sqrt(3)
