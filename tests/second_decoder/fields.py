"""The fields of docs/spec/surface.md."""

import math
from itertools import accumulate

import numpy as np


class Surface:
    def __init__(self, objects, rests, domain, counts):
        self.domain, self.owners = domain, [index for index, count in enumerate(counts) for _ in range(count)]
        self.vertices, self.faces, first = [], [], 0  # each corner's vertex, and the corners of its face
        for count, faces, *_ in objects:
            for face in faces:
                self.faces += [range(len(self.vertices), len(self.vertices) + len(face))] * len(face)
                self.vertices += [first + vertex for vertex in face]
            first += count
        self.rest = [point.astype(float) for rest in rests for point in rest]
        places = [(index, point.tobytes()) for index, rest in enumerate(rests) for point in rest]
        self.sites = [places.index(place) for place in places]

    def turned(self, corner, steps):
        face = self.faces[corner]
        return face[(corner - face[0] + steps) % len(face)]

    def vector(self, start, end):
        return self.rest[self.vertices[end]] - self.rest[self.vertices[start]]

    def group(self, step, element):
        vertex = self.vertices[element] if self.domain == 3 else element
        return self.owners[element] if step == 3 else self.sites[vertex] if step == 2 else vertex


def read_field(source, surface, channels, dtype):
    form = source.number() if surface.owners else None
    if not form:
        return np.tile(
            from_keys(source.list(channels) if form == 0 else [0] * channels, dtype), (len(surface.owners), 1)
        )
    stored, rows = read_layout(source, surface)
    corner_rows = [rows[vertex] for vertex in surface.vertices] if surface.domain == 0 else rows
    if form == 2:
        values = read_normals(source, surface, corner_rows, len(stored))
    else:
        whole = read_integers(source, surface, corner_rows, len(stored), channels)
        values = from_keys(whole, dtype)
        if dtype == "f4":
            latticed = read_bits(source, channels)
            owners, places = np.unique([surface.owners[element] for element in stored], return_inverse=True)
            exponents = np.array(source.table(len(owners), len(latticed)))[places]
            values[:, latticed] = signed_zeros(source, whole[:, latticed] * 2.0**exponents)
    return np.array([values[row] if row >= 0 else [0] * channels for row in rows], dtype)


def read_bits(source, count):
    number = source.number()
    return [bit for bit in range(count) if number >> bit & 1]


def from_keys(keys, dtype):
    keys = np.array(keys, np.int32)
    return np.where(keys < 0, keys ^ 0x7FFFFFFF, keys).view("f4") if dtype == "f4" else keys.astype(dtype)


def signed_zeros(source, values):
    values[values == 0] = [-0.0 if negative else 0.0 for negative in source.list(int((values == 0).sum()))]
    return values.astype("f4")


def read_layout(source, surface):
    takes = list(range(len(surface.owners)))
    for step in read_bits(source, 4):
        if step == 0:
            takes = [element if present else -1 for element, present in enumerate(source.list(len(takes)))]
            continue
        order = sorted((surface.group(step, element), element) for element in set(takes) - {-1})
        choices, staying, moved = iter(source.list(len(order) - len(dict(order)))), [], {}
        for place, (group, element) in enumerate(order):
            if place and order[place - 1][0] == group and (choice := next(choices)):
                moved[element] = staying[-choice]
            else:
                staying.append(element)
        takes = [moved.get(element, element) for element in takes]
    rows = {element: row for row, element in enumerate(sorted(set(takes) - {-1}))}
    return list(rows), [rows.get(element, -1) for element in takes]


def read_integers(source, surface, corner_rows, count, channels):
    whole, varying = np.zeros((count, channels), np.int64), read_bits(source, channels)
    whole[:, [channel for channel in range(channels) if channel not in varying]] = source.list(channels - len(varying))
    if not varying:
        return whole
    alphabets, predictor = read_alphabets(source, len(varying)), source.number()
    neighbours, shapes = neighbourhood(surface, corner_rows, predictor) if predictor > 2 else ({}, {})
    parts, residuals = [[], [], []], {}
    for row in range(count):
        parts[0 if predictor < 4 or row in shapes else 1 if row in neighbours else 2].append(row)
    for part in parts:
        residuals |= zip(part, source.table(len(part), len(varying)), strict=True)
    for place, (channel, alphabet) in enumerate(zip(varying, alphabets, strict=True)):
        x = [0] * (count + 1)
        for row in range(count):
            guess = x[neighbours.get(row, row - 1)] if predictor else 0
            if predictor == 2 and row > 1:
                guess = 2 * x[row - 1] - x[row - 2]
            if row in shapes:
                a, b, c, beta, gamma = shapes[row]
                guess = x[a] + (beta * (x[b] - x[a]) + gamma * (x[c] - x[a]) + 2048) // 4096
            x[row] = (guess + residuals[row][place]) % len(alphabet)
            whole[row, channel] = alphabet[x[row]]
    return whole


def read_alphabets(source, count):
    def palette():
        length, summed = divmod(source.number(), 2)
        (first,), steps = source.list(1), source.list(length)
        return list(accumulate((step + 1 for step in (accumulate(steps) if summed else steps)), initial=first))

    if form := source.number():
        return [palette() for _ in range(count)] if form == 1 else [palette()] * count
    return [range(low, low + span + 1) for low, span in zip(source.list(count), source.list(count), strict=True)]


def neighbourhood(surface, rows, predictor):
    """By row: its neighbour, and its parallelogram's rows and weights."""
    neighbours, sides, shapes, turned = {}, {}, {}, surface.turned
    for corner, row in enumerate(rows):
        low, high = sorted(side := (row, rows[turned(corner, 1)]))
        sides.setdefault(side, corner)
        if 0 <= low < high:
            neighbours[high] = max(low, neighbours.get(high, 0))
    polygons = [o for o, face in enumerate(surface.faces) if len(face) > 3]
    offers = [(o, turned(o, 1), turned(o, -1), turned(o, 2), 4096) for o in polygons]
    for o, face in enumerate(surface.faces):
        a, b = turned(o, 1), turned(o, 2)
        if (rows[b], rows[a]) in sides:
            offers.append((o, a, b, turned(sides[rows[b], rows[a]], 2), 0 if len(face) > 3 else 4096))
    for o, a, b, c, beta in offers if predictor > 3 else ():
        if rows[o] not in shapes and all(0 <= rows[corner] < rows[o] for corner in (a, b, c)):
            weights = (
                unfolded(*cut([surface.vector(a, end) for end in (o, b, c)], 12)) if predictor == 5 else (beta, -4096)
            )
            shapes[rows[o]] = rows[a], rows[b], rows[c], *weights
    return neighbours, shapes


def unfolded(p, e, q):
    def height(v):
        return root((e @ e) * (v @ v) - (e @ v) ** 2)

    gamma = -min(4096 * height(p) // max(height(q), 1), 16384)
    return min(max(int((4096 * (e @ p) - gamma * (e @ q)) // max(e @ e, 1)), -32768), 32768), gamma


def root(square):
    return math.isqrt(max(int(square), 0))


def cut(vectors, bits):
    return np.trunc(np.array(vectors) * 2.0 ** (bits - math.frexp(np.abs(vectors).max())[1])).astype(np.int64)


def scaled(vector, length):
    whole = cut(vector, 24)
    size = max(root(whole @ whole), 1)
    return (whole * length + size // 2) // size


def read_normals(source, surface, corner_rows, count):
    fineness, sums = source.number(), np.zeros((count + 1, 3), np.int64)
    for corner, (row, face) in enumerate(zip(corner_rows, surface.faces, strict=True)):
        spokes = cut([surface.vector(face[0], other) for other in face], 14)
        normal = scaled(np.cross(spokes[:-1], spokes[1:]).sum(0), 65536)
        u = scaled(surface.vector(corner, surface.turned(corner, 1)), 65536)
        v = scaled(surface.vector(surface.turned(corner, -1), corner), 65536)
        angle = 8 * root(65536 * (131072 - root((u - v) @ (u - v)))) - root((u + v) @ (u + v))
        sums[row] += normal * angle // 65536
    whole = np.array([scaled(total, 2**fineness) for total in sums[:-1]])
    for normal, minor, major in zip(whole, source.table(count, 2), source.list(count), strict=True):
        axis = np.abs(normal).argmax()
        others = [(axis + 1) % 3, (axis + 2) % 3]
        normal[others] += minor
        size = (root(4 * (4**fineness - normal[others] @ normal[others])) + 1) // 2
        normal[axis] = (-size if normal[axis] < 0 else size) + major
    return signed_zeros(source, whole / 2**fineness)
