"""Links and the coarse-to-fine order, from docs/codecs/kriging.md. A graph is each vertex's set of adjacent ones."""

from itertools import accumulate

import numpy as np


def hashed(x):
    h = (x + 0x9E3779B9) % 2**32
    h = (h ^ h >> 15) * 0x85EBCA6B % 2**32
    h = (h ^ h >> 15) * 0xC2B2AE35 % 2**32
    return h ^ h >> 16


def lowest_of_each_piece(graph):
    lowest, seen = [], set()
    for vertex in range(len(graph)):
        if vertex not in seen:
            lowest.append(vertex)
            front = {vertex}
            while front:
                seen |= front
                front = {u for v in front for u in graph[v]} - seen
    return lowest


def morton(cell):
    return sum((x >> i & 1) << 3 * i + axis for axis, x in enumerate(cell) for i in range(x.bit_length()))


def linked(graph, lowest, cells):
    """The graph with edges between the pieces, given their lowest vertices and (pieces, 3) cells."""
    candidates = [set() for _ in lowest]
    for c in range(3):
        codes = [morton(cell) for cell in (cells + c * (cells.max() + 1) // 3).tolist()]
        order = sorted(range(len(codes)), key=codes.__getitem__)
        for place, piece in enumerate(order):
            candidates[piece].update(order[max(place - 6, 0) : place], order[place + 1 : place + 7])
    graph = [set(adjacent) for adjacent in graph]
    for piece, others in enumerate(candidates):
        for _, other in sorted((((cells[piece] - cells[other]) ** 2).sum(), other) for other in others)[:6]:
            graph[lowest[piece]].add(lowest[other])
            graph[lowest[other]].add(lowest[piece])
    return graph


def refill(lists, donors, size):
    """Refill the list of each vertex in `donors`, all at once."""
    refilled = {}
    for vertex, entries in donors.items():
        offers = lists[vertex] + [(hops + more, u) for hops, donor in entries for more, u in lists[donor]]
        least = {}
        for hops, u in sorted(offers):
            if u != vertex and hops < 32767:
                least.setdefault(u, hops)
        refilled[vertex] = [(hops, u) for u, hops in least.items()][:size]
    lists.update(refilled)


def to_peel(lists, remaining):
    crowd = {v: (sum(([hops for hops, _ in lists[v]] + [65535] * 3)[:3]), hashed(v)) for v in remaining if lists[v]}
    undecided = set(sorted(crowd, key=crowd.get)[: len(crowd) - len(crowd) // 5])
    rivals = {v: set() for v in remaining}
    for v in remaining:
        for _, u in lists[v][: min(5, 1 + len(remaining) // 24)]:
            rivals[v].add(u)
            rivals[u].add(v)
    chosen = set()
    for _ in range(3):
        new = {v for v in undecided if not any(crowd[u] < crowd[v] for u in rivals[v] & undecided)}
        chosen |= new
        undecided -= new.union(*(rivals[v] for v in new))
    return chosen


def peeled(graph, size):
    """The levels, coarsest first, and each vertex's final list."""
    count = len(graph)
    lists = {v: sorted((1, u) for u in sorted(graph[v], key=lambda u: (u - v) % count)[:size]) for v in range(count)}
    refill(lists, {v: lists[v][:6] for v in lists}, size)
    remaining, levels = set(lists), []
    while chosen := to_peel(lists, remaining):
        lost = {v: [entry for entry in lists[v] if entry[1] in chosen] for v in remaining}
        lists.update({v: [entry for entry in lists[v] if entry[1] not in chosen] for v in remaining})
        remaining -= chosen
        refill(lists, {v: lost[v][:3] for v in remaining}, size)
        refill(lists, {v: lists[v][:3] for v in chosen}, size)
        levels.insert(0, sorted(chosen))
    return [sorted(remaining), *levels], lists


class Hierarchy:
    """Vertex v of the mesh gets the number `place[v]`, which all else here uses. The imaginary vertex is the last."""

    def __init__(self, graph, size):
        levels, lists = peeled(graph, size)
        self.count, self.order = len(graph), [v for level in levels for v in level]
        self.place = np.argsort(self.order).tolist()
        ends = accumulate(map(len, levels))
        self.levels = [range(end - len(level), end) for level, end in zip(levels, ends, strict=True)]
        self.ends = [level.stop for level in self.levels for _ in level]
        self.neighbours, self.shares = [], []
        for v in self.order:
            neighbours = [self.place[u] for _, u in lists[v]] or [self.count]
            weights = [2**40 // hops**2 for hops, _ in lists[v]] or [1]
            shares = [256 * weight // sum(weights) for weight in weights]
            shares[0] += 256 - sum(shares)
            self.neighbours.append(neighbours + neighbours[:1] * (size - len(neighbours)))
            self.shares.append(shares + [0] * (size - len(shares)))

    def shared(self, v, values):
        """Σ share × the neighbour's value."""
        return np.dot(self.shares[v], values[self.neighbours[v]])
