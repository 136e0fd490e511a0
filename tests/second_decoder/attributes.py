"""Still attributes, from docs/spec/surface.md. An object is (vertex count, faces, loose edges, curve count)."""

from itertools import accumulate

import numpy as np

from tests.second_decoder.binary import Reader
from tests.second_decoder.fields import Surface, read_field
from tests.second_decoder.lists import Lists

POINT, EDGE, FACE, CORNER = range(4)
DTYPES = ["?", "i4", "i4", *["f4"] * 9, "i1", "i2"]
CHANNELS = [1, 1, 2, 1, 2, 3, 4, 9, 16, 4, 4, 1, 1, 2]
KINDS = {0: (2, EDGE), 1: (0, FACE), 2: (None, None), 3: (1, FACE), 4: (4, CORNER), 7: (0, EDGE)}
REST = (6, 5, POINT, ".rest")


def read_attributes(data, objects):
    """For each object, a list of ((role, type, domain, name), rows)."""
    head = Reader(data)
    labels = [read_label(head) for _ in range(head.uint())]
    source = Lists(head.rest())
    counts = source.list(len(objects))
    indices = accumulate(source.list(sum(counts)))
    owned = [[labels[next(indices) - 1] for _ in range(count)] for count in counts]
    arrays, earlier = {label: {} for label in [REST, *labels]}, []
    for label in (label for label in arrays if label[0] != 2):
        owners = [index for index, own in enumerate(owned) if label in own]
        gaps = dict(zip(owners, source.list(len(owners)), strict=True))
        fresh = read_fresh(source, label, {index: objects[index] for index in owners if not gaps[index]}, arrays[REST])
        for index, gap in gaps.items():
            earlier.append(earlier[-gap] if gap else fresh[index])
            arrays[label][index] = earlier[-1]
    source.finish()
    return [[(label, arrays[label].get(index)) for label in own] for index, own in enumerate(owned)]


def read_label(head):
    role = head.uint()
    kind = KINDS.get(role) or divmod(head.uint(), 6)
    return role, *kind, head.block().decode() if role in (2, 4, 5, 6) else ""


def read_fresh(source, label, objects, rests):
    role, kind, domain, _ = label
    if role == 0:
        counts = source.list(len(objects))
        edges = np.array(source.edges(sum(counts)), np.int32)
        return dict(zip(objects, np.split(edges, np.cumsum(counts)), strict=False))
    arrays = {}
    for rested in (False, True):
        some = {index: one for index, one in objects.items() if (index in rests) == rested}
        counts = [element_count(domain, *one) for one in some.values()]
        surface = Surface(some.values(), [rests[index] for index in some if rested], domain, counts)
        values = read_field(source, surface, CHANNELS[kind], DTYPES[kind])
        arrays |= zip(some, np.split(values, np.cumsum(counts, dtype=int)), strict=False)
    return arrays


def element_count(domain, vertices, faces, loose_edges, curves):
    sides = [(face[at - 1], face[at]) for face in faces for at in range(len(face))]
    return [vertices, len({frozenset(edge) for edge in [*sides, *loose_edges]}), len(faces), len(sides), curves, 1][
        domain
    ]
