"""Train kriging's two networks on some animations: python -m benchmarks training FILE... > trained.py

Other weights are another revision of the codec. docs/codecs/kriging.md names the files behind today's.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any
from unittest.mock import patch

import numpy as np

import meshcodec_core as mc
from meshcodec_core.arrays import Bools, Floats, Ints
from meshcodec_core.codecs.kriging import Options, codec, network, residuals, spectra
from meshcodec_core.geometry.mesh import Mesh

_UNITS = 16
# The share of its frames, the tolerance, and the effort of each clip that is cut from an animation.
_CLIPS = ((1, 2e-3, "normal"), (1, 5e-4, "normal"), (0.7, 1.5e-4, "normal"), (0.15, 1e-3, "fast"), (0.1, 5e-6, "best"))
_SAMPLES, _BATCH, _STEPS, _RATE = 40_000, 1024, 20_000, 0.01
_INNER_UNIT = 1024  # what a weight of 1 in the hidden layer is stored as


def main(*paths: str) -> None:
    samples = defaultdict(list)
    for path in paths:
        for name, found in _samples(mc.load(path)):
            samples[name].append(found)
    print('"""The weights of the two networks, from benchmarks/training.py. They are part of the format."""')
    for name, columns in samples.items():
        rows = _trained(np.hstack(columns))
        print(f'\n{name} = """', *(" ".join(f"{weight:5}" for weight in row) for row in rows), '"""', sep="\n")


def _samples(shot: mc.Animation) -> Iterator[tuple[str, Floats]]:
    """For each clip and network, some columns of: the features' logarithms, the magnitude, and whether it is not 0."""
    positions, rng = shot.positions - shot.positions.mean((0, 1), np.float64), np.random.default_rng(0)
    positions, mesh = positions / np.abs(positions).max(), Mesh.of(shot.vertex_count, shot.faces)
    seen: dict[network.Network, list[Any]] = defaultdict(list)

    def note(self: network.Network, _: Any, features: Floats, values: Ints, nonzero: Bools | None = None) -> Ints:
        known = np.zeros(len(values)) if nonzero is None else nonzero
        seen[self].append(np.vstack([network.logarithms(features), values, known]))
        return values

    for share, tolerance, effort in _CLIPS:
        with patch.object(network.Network, "code", note):
            _ = codec.analyse(positions[-math.ceil(share * len(positions)) :], mesh, Options(effort))(tolerance).payload
        for name, module in {"RESIDUALS": residuals, "SPECTRA": spectra}.items():
            columns = np.hstack(seen.pop(module._NETWORK))
            yield name, columns[:, rng.permutation(columns.shape[1])[:_SAMPLES]]


def _bits(outputs: Floats, magnitudes: Floats, nonzero: Floats) -> Floats:
    """The cost of each magnitude under the contexts' first distributions, as if scales and shapes were continuous."""
    scale = 2 ** ((outputs[0].clip(0, network.SCALES) - 0.5 - network.UNIT_SCALE) / network.SCALES_PER_OCTAVE)
    shape = outputs[1].clip(0.5, network.SHAPES - 0.5)
    c = (shape**2 - 0.25) / 8 * (1 - nonzero)

    def tail(least: Floats) -> Floats:
        u = np.maximum(least - 0.5, 0) / scale
        return 1 / ((root := 1 + u + c * u * u) * root * root)

    return (
        -np.log2((tail(magnitudes) - tail(magnitudes + 1)) / tail(nonzero) + 1e-12) + 0.01 * (outputs[1] - shape) ** 2
    )


def _trained(samples: Floats) -> Ints:
    """Adam, on whitened features. The first unit is a constant, which gives the outputs their biases."""
    rng, mean = np.random.default_rng(0), samples[:-2].mean(1, keepdims=True)
    variances, axes = np.linalg.eigh(np.cov(samples[:-2]))
    whitening = (axes / np.sqrt(variances + network.LOG_STEPS**2)).T
    inputs = np.vstack([whitening @ (samples[:-2] - mean), np.ones(samples.shape[1])]).T.copy()
    inner, outer = rng.normal(0, 0.5, (_UNITS, inputs.shape[1])), rng.normal(0, 0.1, (2, _UNITS))
    inner[0, :-1], inner[0, -1], outer[:, 0] = 0, 4, (network.UNIT_SCALE / 4, 0.5)
    moments = [np.zeros((2, *layer.shape)) for layer in (inner, outer)]
    for step in range(_STEPS):
        batch = rng.integers(len(inputs), size=_BATCH)
        hidden = np.maximum(inner @ inputs[batch].T, 0)
        nudged = (outer @ hidden)[:, None] + 1e-3 * np.eye(2, 3, 1)[:, :, None]
        bits = _bits(nudged, *samples[-2:, batch])
        slopes = (bits[1:] - bits[0]) / 1e-3
        gradients = (outer.T @ slopes * (hidden > 0)) @ inputs[batch], slopes @ hidden.T
        gradients[0][0] = 0
        for layer, gradient, (first, second) in zip((inner, outer), gradients, moments, strict=True):
            first += 0.1 * (gradient - first)
            second += 0.01 * (gradient**2 - second)
            layer -= _RATE * min(step / 100, 1 - step / _STEPS) * first / (np.sqrt(second) + 1e-6)
    weights = np.rint(_INNER_UNIT * inner[:, :-1] @ whitening)
    biases = _INNER_UNIT * inner[:, -1:] - weights @ mean + network.HIDDEN_UNIT / 2
    return np.rint(
        np.hstack([weights, biases, outer.T * network.OUTPUT_UNIT * network.HIDDEN_UNIT / _INNER_UNIT])
    ).astype(np.int64)
