from meshcodec_core.limits import DEFAULT_LIMITS
from meshcodec_core.surface.attributes import decode_attributes, encode_attributes
from tests.surface.meshes import bare, contents, dressed, grid, surface


def round_trip(*objects):
    data, bares = encode_attributes(objects), [bare(one) for one in objects]
    for one, empty, keywords in zip(objects, bares, decode_attributes(data, bares, DEFAULT_LIMITS), strict=True):
        assert contents(empty.replace(**keywords)) == contents(one)
    return data


def test_no_attributes_cost_nothing():
    assert round_trip(surface(grid(3, 3), 9)) == b""


def test_everything_comes_back_bit_for_bit():
    round_trip(dressed(12), surface(grid(3, 3), 9), dressed(4, every_type=True))
