"""What a user lets a job take of the machine."""

from __future__ import annotations

from numbers import Integral
from typing import NamedTuple

from ..errors import InputError
from . import machine

_MEMORY_SHARE = 0.5  # the rest is for Blender and its scene


class Allowance(NamedTuple):
    cores: int
    memory: int
    """In bytes."""

    @classmethod
    def of(cls, cores: int | None = None, memory: int | None = None) -> Allowance:
        """By default all cores, and half of the memory."""
        for name, value in ("jobs", cores), ("memory", memory):
            if value is not None and not (isinstance(value, Integral) and value > 0):
                raise InputError(f"{name} must be a whole number above 0, not {value!r}")
        return cls(int(cores or machine.cores()), int(memory or _MEMORY_SHARE * machine.memory()))
