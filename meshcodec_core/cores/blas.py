"""Limit the threads of BLAS. They crowd the other workers, and it rounds otherwise for each number of them."""

import ctypes
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.util import find_spec
from itertools import product
from pathlib import Path
from threading import Lock
from typing import NamedTuple

_VARIABLES = "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"
_FUNCTIONS = (
    ("MKL_Get_Max_Threads", "MKL_Set_Num_Threads"),
    *(
        (f"{prefix}openblas_get_num_threads{suffix}", f"{prefix}openblas_set_num_threads{suffix}")
        for prefix, suffix in product(("", "scipy_"), ("", "64_"))
    ),
)
_FILES = (  # on Linux and macOS, a module also finds the functions of the libraries that it links
    ("numpy", "*core/_multiarray_umath*.so"),
    ("scipy", "linalg/_fblas*.so"),
    ("numpy", ".libs/*openblas*.dll"),
    ("numpy", "../numpy.libs/*openblas*.dll"),
    ("scipy", "../scipy.libs/*openblas*.dll"),
)

_lock = Lock()
_counts_before: list[list[int]] = []  # for each `limited` that is open, on any thread


class _Library(NamedTuple):
    get_threads: Callable[[], int]
    set_threads: Callable[[int], object]


@contextmanager
def limited(count: int) -> Iterator[None]:
    """In this process, for OpenBLAS and MKL."""
    with _lock:
        _counts_before.append([library.get_threads() for library in _libraries()])
        for library in _libraries():
            library.set_threads(min(count, library.get_threads()))
    try:
        yield
    finally:
        with _lock:
            for library, before in zip(_libraries(), _counts_before.pop(), strict=True):
                library.set_threads(before)


def one_thread() -> dict[str, str]:
    """The same as `limited(1)`, for a new process's environment. Any other BLAS must work there as it does here."""
    return dict.fromkeys(_VARIABLES, "1") if _libraries() else {}


@cache
def _libraries() -> list[_Library]:
    found = []
    for path, (getter, setter) in product(_candidates(), _FUNCTIONS):
        with suppress(OSError, AttributeError):
            library = ctypes.CDLL(str(path))
            found.append(_Library(library[getter], library[setter]))
    return found


def _candidates() -> Iterator[Path]:
    for package, pattern in _FILES:
        if (spec := find_spec(package)) and spec.origin:
            yield from Path(spec.origin).parent.glob(pattern)
