"""Vertices that the faces around them do not foretell. Each is a step from one of the last few."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Floats, Ints
from ..coding.entropy import Decoder
from ..coding.lists import Plan, plan_list, read_rows, rough_bits
from ..coding.series import middle
from ..geometry.forest import parent_differences, path_sums

_REACH = 32
_FIXED_GAPS = (1, 2, 3, 4)
_NEAR = 16  # shorter steps each have a price of their own
_OCTAVE_BITS = 1.5  # what a step twice as long is taken to cost more
_ROUNDS = 3
_SAMPLE = 1 << 12  # the literals on which prices are learnt


def plan_literals(literals: Ints) -> Plan:
    if not len(literals):
        return Plan()
    choices = [_learnt_gaps(literals), *(np.full(len(literals), gap) for gap in _FIXED_GAPS)]
    return plan_list(min((np.stack([gaps - 1, _steps(literals, gaps)], 1) for gaps in choices), key=rough_bits))


def read_literals(source: Decoder, count: int) -> Ints:
    gaps, steps = read_rows(source, count, 2).T
    return path_sums(np.arange(count) - np.abs(gaps) - 1, steps)


def _steps(literals: Ints, gaps: Ints) -> Ints:
    return parent_differences(np.arange(len(gaps)) - gaps, literals)


def _learnt_gaps(literals: Ints) -> Ints:
    """Each literal's cheapest gap, by prices that follow the choices of the round before."""
    gap_bits, step_bits = np.log2(1 + np.arange(_REACH)), _OCTAVE_BITS * np.log2(1 + abs(np.arange(-_NEAR, _NEAR + 1)))
    sample = middle(literals, _SAMPLE)
    for _ in range(_ROUNDS - 1):
        gaps = _cheapest_gaps(sample, gap_bits, step_bits)
        gap_bits = -np.log2(1 + np.bincount(gaps - 1, minlength=_REACH))
        near = _steps(sample, gaps).clip(-_NEAR, _NEAR) + _NEAR
        step_bits = -np.log2(0.5 + np.bincount(near, minlength=len(step_bits)))
        step_bits[[0, -1]] += np.log2(4 * _NEAR)  # these stand for all longer steps too
    return _cheapest_gaps(literals, gap_bits, step_bits)


def _cheapest_gaps(literals: Ints, gap_bits: Floats, step_bits: Floats) -> Ints:
    padded = np.append(np.zeros(_REACH, np.int32), literals.astype(np.int32))
    earlier = sliding_window_view(padded, _REACH + 1)[:, ::-1]
    gaps = np.empty(len(literals), np.int64)
    for start in range(0, len(literals), _SAMPLE):
        block = earlier[start : start + _SAMPLE]
        steps = block[:, :1] - block[:, 1:]
        bits = _OCTAVE_BITS * np.log2(1 + abs(steps) // _NEAR, dtype=np.float32)
        bits += step_bits.astype(np.float32).take(steps + _NEAR, mode="clip") + gap_bits.astype(np.float32)
        gaps[start : start + _SAMPLE] = 1 + bits.argmin(1)
    return gaps
