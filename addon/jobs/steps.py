"""Long work is a generator that reports between short steps. Closing it cancels, and its `finally` blocks tidy up."""

import time
import warnings
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from typing import NamedTuple, TypeAlias, TypeVar

from meshcodec_core import MeshCodecWarning

T = TypeVar("T")
_POLL = 0.02  # seconds


class Step(NamedTuple):
    label: str
    fraction: float
    waiting: bool = False
    """Another process is at work. The user may edit meanwhile, so no Blender data may be held across this step."""


Steps: TypeAlias = Generator[Step, None, T]


def finish(steps: Steps[T]) -> T:
    """Run all the steps at once."""
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value


def quietly(steps: Steps[T]) -> Steps[T]:
    """Without their warnings."""
    with closing(steps):
        while True:
            try:
                with collecting_warnings([]):
                    step = next(steps)
            except StopIteration as end:
                return end.value
            yield step


def holding(steps: Steps[T]) -> Steps[T]:
    """For a job that holds Blender data while another process works: the user may look, but not edit."""
    with closing(steps):
        while True:
            try:
                step = next(steps)
            except StopIteration as end:
                return end.value
            time.sleep(_POLL * step.waiting)
            yield step._replace(waiting=False)


@contextmanager
def collecting_warnings(messages: list[str]) -> Iterator[None]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", MeshCodecWarning)
        try:
            yield
        finally:
            messages += [str(entry.message) for entry in caught if entry.category is MeshCodecWarning]
