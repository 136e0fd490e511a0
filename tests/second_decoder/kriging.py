"""A kriging tile's payload, from docs/codecs/kriging.md: first its integers, then what they stand for."""

import math
from itertools import pairwise

import numpy as np

from tests.second_decoder.basis import read_basis
from tests.second_decoder.binary import Reader
from tests.second_decoder.hierarchy import Hierarchy, hashed, linked, lowest_of_each_piece
from tests.second_decoder.streams import Model, Stream, context_of

EFFORTS = [(9, 6, 150), (13, 10, 50), (24, 16, 20)]


def decode_kriging(payload, graph, frames):
    """(frames, vertices, 3)"""
    source = Reader(payload)
    effort, rank, blocks, lessons, has_links = source.uints(5)
    size, shape_size, growth = EFFORTS[effort]
    step, stream = source.fixed("f"), Stream(source.rest())
    cells = []
    if has_links:
        lowest = lowest_of_each_piece(graph)
        cells = stream.plain(3 * len(lowest)).reshape(3, -1).cumsum(1).T
        graph = linked(graph, lowest, cells)
    tree, groups = Hierarchy(graph, size), groups_of(rank, growth)
    slopes = stream.plain(len(groups), signed=False)
    gains = stream.plain(5 * len(groups)).reshape(-1, 5).cumsum(0)
    residuals = read_residuals(stream, tree, read_counts(stream, tree, rank), rank)
    rows = read_basis(Stream(stream.finish()), rank, blocks, frames)

    guides = cells[tree.order] if len(cells) == tree.count else smooth_noise(tree, graph)
    predictor = Predictor(tree, shape_size)
    for v in range(tree.count):
        predictor.learn(v, with_imaginary(guides), 1e-6, 0, 1 / guides.shape[1])
    values, hints = np.zeros((tree.count + 1, rank)), np.zeros((tree.count, rank))
    for index, group in enumerate(groups):
        q = np.maximum((np.array(tree.ends) / tree.count) ** (min(slopes[index], 64) / 64), 0.08)
        r = residuals[:, group]
        for v in range(tree.count):
            values[v, group] = predictor.matrix[v] @ values[:, group] + q[v] * r[v]
        hints[:, group] = hint(predictor.matrix[:, :-1], r, q[:, None], gains[index] / 64)
        if index >= lessons:
            continue
        if index == 1:
            predictor = Predictor(tree, size)
        for v in range(tree.count):
            if index < 2:
                predictor.learn(v, values[:, : group.stop], q[v] ** 2, 0, (1, 3)[index])
            elif r[v].any():
                predictor.learn(v, values[:, group], q[v] ** 2, (np.mean(r[v] ** 2) + 0.05) * q[v] ** 2, 1)
    paths = 1.2 * step / math.sqrt(tree.count) * rows[0] + step * np.tensordot(values[:-1] + hints, rows[1:], 1)
    return paths[tree.place].transpose(2, 0, 1)


def groups_of(rank, growth):
    bounds = [0, 2, 3]
    while bounds[-1] < rank:
        bounds.append(bounds[-1] + min(max(bounds[-1] * growth // 100, 1), 64))
    return [slice(start, min(stop, rank)) for start, stop in pairwise(bounds) if start < rank]


def read_counts(stream, tree, rank):
    """How many components each vertex has residuals for."""
    lengths = np.zeros(tree.count + 1, np.int64)
    if rank > 3:
        model = Model(stream, 56, signed=False)
        for level in tree.levels:
            lengths[level] = stream.call(model, [context_of(tree.shared(v, lengths) // 256) for v in level])
    return (min(rank, 3) + lengths[:-1]).tolist()


def read_residuals(stream, tree, counts, rank):
    model = Model(stream, 113, scaled=True)
    residuals = np.zeros((tree.count, rank))
    m = [[0] * rank for _ in range(tree.count + 1)]
    u = [4 + math.isqrt(math.isqrt(end * 2**24 // tree.count)) for end in tree.ends] + [0]
    own, theirs, weight = ([0] * tree.count for _ in range(3))

    def around(v, k):
        neighbours, shares = tree.neighbours[v][:4], tree.shares[v][:4]
        s = sum(shares)
        return (
            sum(4096 * share // (s * u[v]) * u[j] * m[j][k] for j, share in zip(neighbours, shares, strict=True)) >> 4
        )

    def context(v, k):
        if k >= 3 and k == counts[v] - 1:
            return 112
        scaled = around(v, k) * (own[v] + 100) // (theirs[v] + 100)
        return context_of((10 * own[v] + scaled * (6 + (3 * weight[v] >> 4))) // (weight[v] + 8)) + 56 * (k <= 3)

    for t in range(rank + len(tree.levels)):
        due = [(v, t - depth) for depth, level in enumerate(tree.levels) for v in level if 0 <= t - depth < counts[v]]
        for (v, k), residual in zip(due, stream.call(model, [context(v, k) for v, k in due]), strict=True):
            residuals[v, k], m[v][k] = residual, min(abs(residual), 2**18)
            if k >= 3:
                own[v] = (13 * own[v] >> 4) + 256 * m[v][k]
                theirs[v] = (13 * theirs[v] >> 4) + around(v, k)
                weight[v] = (13 * weight[v] >> 4) + 16
    return residuals


def with_imaginary(values):
    return np.vstack([values, np.zeros(values.shape[1])])


def smooth_noise(tree, graph):
    guides = np.zeros((tree.count + 1, 12))
    for v, end in enumerate(tree.ends):
        noise = np.array([hashed(12 * v + g) / 2**31 - 1 for g in range(12)])
        guides[v] = tree.shared(v, guides) / 256 + noise * (tree.count / end) ** 0.6
    guides, mean = guides[:-1], np.zeros((tree.count, tree.count))
    for v, adjacent in enumerate(graph):
        for u in adjacent:
            mean[tree.place[v], tree.place[u]] = 1 / len(adjacent)
    for _ in range(16):
        guides = 0.25 * guides + 0.75 * mean @ guides
    return guides


class Predictor:
    """Row v of `matrix` has v's weights, in the columns of its neighbours."""

    def __init__(self, tree, size):
        self.tree, self.size = tree, size
        self.grams = np.zeros((tree.count, size, size))
        self.matrix = np.zeros((tree.count, tree.count + 1))

    def learn(self, v, values, noise, miss, gain):
        neighbours, shares = self.tree.neighbours[v][: self.size], self.tree.shares[v][: self.size]
        offsets, gram = values[neighbours] - values[v], self.grams[v]
        spread = np.dot(shares, (offsets**2).sum(1)) / sum(shares) / values.shape[1]
        gram += gain * offsets @ offsets.T / (spread + noise / 2)
        epsilon = min(0.001 + 0.4 * miss / (spread + noise / 2), 0.1)
        h = gram.diagonal() * (0.5 + 1e-12) + 1e-5
        mu = h.mean()

        def gamma(x):
            return x * (1 - epsilon * np.log(x / mu))

        nugget = (0.0001 + 0.004 * noise / (spread + noise / 5)) * (0.5 * mu + 0.7 * h)
        system = gamma(h)[:, None] + gamma(h) - gamma(h[:, None] + h - gram)
        np.fill_diagonal(system, 2 * gamma(h) + nugget)
        lower = cholesky(system, nugget / 2)
        weights = np.linalg.solve(lower.T, np.linalg.solve(lower, np.ones(self.size)))
        self.matrix[v] = np.bincount(neighbours, weights / weights.sum(), self.tree.count + 1)


def cholesky(system, least_pivots):
    lower = np.zeros_like(system)
    for i, least in enumerate(least_pivots):
        column = system[i:, i] - lower[i:, :i] @ lower[i, :i]
        column[0] = max(column[0], least)
        lower[i:, i] = column / math.sqrt(column[0])
    return lower


def hint(matrix, r, q, g):
    z = 0.3 * abs(r) + 0.7 * abs(r).mean(1, keepdims=True)
    own = np.sign(r) * q / (z + 0.5)
    pull = q**2 * (matrix.T @ (own / q**2))
    passed_on = matrix @ (g[3] * own + g[4] * pull)
    return g[0] * np.sign(r) * q + g[1] * own + g[2] * pull + (r == 0) / (1 + z) * passed_on
