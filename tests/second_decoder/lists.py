"""The lists of docs/spec/surface.md."""

import math
from itertools import accumulate

from tests.second_decoder.streams import LEAST, Model, Stream, context_of


class Lists(Stream):
    def __init__(self, data):
        super().__init__(data)
        self.numbers, self.scaled = Model(self, signed=False), Model(self, 56, signed=False, scaled=True)

    def number(self):
        return self.call(self.numbers, [0])[0]

    def series(self, n, k):
        if not n * k:
            return []
        method, folded = divmod(self.number(), 2)
        values = [self.number()] * (n * k) if method == 5 else self.stretches(n, k, method)
        values = [(-(value + 1) // 2 if value % 2 else value // 2) if folded else value for value in values]
        return [values[at : at + k] for at in range(0, n * k, k)]

    def stretches(self, n, k, method):
        before = LEAST[self.number()] if method == 4 else 0
        model = self.scaled if method == 4 else Model(self, k * (1, 20, 64, 256)[method], signed=False)
        length, values = k * (min(1 + math.isqrt(n // k) // 3, 64) if method else 1), [0] * (n * k)

        def context(at):
            def back(distance):
                return values[at - distance] if distance <= at % length else before

            if method == 4:
                return context_of(32 * sum(map(back, (1, 1, k, k, 2, 2 * k, 3 * k, 4 * k))))
            digits, (base, count) = at % k, ((1, 0), (20, 1), (8, 2), (4, 4))[method]
            for distance in range(1, count + 1):
                digits = digits * base + min(back(distance), base - 1)
            return digits

        for step in range(length):
            values[step::length] = self.call(model, [context(at) for at in range(step, n * k, length)])
        return values

    def rows(self, n, k):
        size = self.number() if n else 0
        if not size:
            return self.series(n, k)
        places = [place for (place,) in self.series(n, 1)]
        spelt = self.series(size + places.count(0), k)
        others = iter(spelt[size:])
        return [spelt[place - 1] if place else next(others) for place in places]

    def runs(self):
        count = self.number()
        columns = [self.rows(count, 1) for _ in range(3)]
        return [(gap, length + 1, distance + 1) for (gap,), (length,), (distance,) in zip(*columns, strict=True)]

    def table(self, n, k):
        if not n * k:
            return [[]] * n
        if k > 1 and self.number():
            return [list(row) for row in zip(*[self.list(n) for _ in range(k)], strict=True)]
        runs = self.runs()
        return expanded(runs, self.rows(n - sum(length for _, length, _ in runs), k))

    def list(self, n):
        return [value for (value,) in self.table(n, 1)]

    def edges(self, n):
        chained = n and self.number()
        firsts, steps = list(accumulate(self.list(n))), self.list(n)
        seconds = accumulate(steps) if chained else map(sum, zip(firsts, steps, strict=True))
        return [list(edge) for edge in zip(firsts, seconds, strict=True)]


def expanded(runs, fresh, copy=lambda item, run: item):
    items, fresh = [], iter(fresh)
    for run, (gap, length, distance) in enumerate(runs):
        items += [next(fresh) for _ in range(gap)]
        for _ in range(length):
            items.append(copy(items[-distance], run))
    return [*items, *fresh]
