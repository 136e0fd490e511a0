import contextlib

import numpy as np
import pytest

from meshcodec_core.animation import Animation, ColorAttribute
from meshcodec_core.errors import DamagedFileError, LimitError
from meshcodec_core.limits import DEFAULT_LIMITS, Limits
from meshcodec_core.version1.attributes import decode_attributes, encode_attributes
from tests.version1.test_topology import grid, untidy


def surface(faces, count, **attributes):
    return Animation(np.zeros((1, count, 3)), faces, **attributes)


def round_trip(animation):
    data = encode_attributes(animation)
    attributes = decode_attributes(data, animation.vertex_count, animation.faces, DEFAULT_LIMITS)
    assert contents(surface(animation.faces, animation.vertex_count, **attributes)) == contents(animation)
    return data


def contents(animation):
    arrays = (animation.sharp_edges, animation.smooth, animation.material_indices)
    return (
        [None if array is None else array.tolist() for array in arrays],
        animation.materials,
        [(name, values.tobytes()) for name, values in animation.uv_maps.items()],
        [(name, color.domain, color.storage, color.values.tobytes()) for name, color in animation.colors.items()],
    )


def dressed(side):
    faces, count, random = untidy(side), side * side + 3, np.random.default_rng(0)
    corners = len(faces.corners)
    any_bits = random.integers(1 << 32, size=(corners, 4), dtype=np.uint32).view(np.float32)
    any_bits[:3, :2] = [[-0.0, 0.0], [np.inf, -np.inf], [np.nan, 1e-45]]
    seamed = random.random((count, 2))[faces.corners] + (random.random((corners, 1)) < 0.2)
    return surface(
        faces,
        count,
        sharp_edges=[[5, 1], [0, count - 1]],
        smooth=random.random(len(faces)) < 0.5,
        materials=["", "Peau", "布"],
        material_indices=random.choice([0, 2, -1, 2**31 - 1], len(faces)),
        uv_maps={"z": seamed, "a": any_bits[:, :2]},
        colors={
            "corner": ColorAttribute(any_bits, "CORNER"),
            "point": ColorAttribute(random.random((count, 4)), "POINT", "BYTE"),
        },
    )


def test_no_attributes_cost_nothing():
    assert round_trip(surface(grid(3, 3), 9)) == b""


def test_everything_comes_back_bit_for_bit():
    round_trip(dressed(12))


def test_attributes_without_faces():
    colors = {"a": ColorAttribute(np.ones((2, 4))), "b": ColorAttribute(np.ones((0, 4)), "CORNER")}
    round_trip(surface([], 2, smooth=[], material_indices=[], uv_maps={"uv": []}, colors=colors))


def test_corners_that_share_a_uv_store_it_once():
    faces, values = grid(50, 50), np.random.default_rng(0).random((2500, 2))
    assert (
        len(round_trip(surface(faces, 2500, uv_maps={"uv": values[faces.ravel()]}))) < values.astype(np.float32).nbytes
    )


def test_the_uvs_of_a_grid_cost_next_to_nothing():
    faces, values = grid(100, 80), np.indices((100, 80)).reshape(2, -1).T / [99, 79]
    assert len(round_trip(surface(faces, 8000, uv_maps={"uv": values[faces.ravel()]}))) < 1000


def test_byte_colours_cost_like_bytes():
    values = (np.random.default_rng(0).integers(256, size=(10_000, 4)) / 255) ** 2.2
    colors = {"noise": ColorAttribute(values, storage="BYTE")}
    assert len(round_trip(surface(grid(100, 100), 10_000, colors=colors))) < 1.1 * values.size


def test_damage_is_refused_or_gives_valid_attributes():
    animation, random = dressed(3), np.random.default_rng(3)
    data, rest = encode_attributes(animation), (animation.vertex_count, animation.faces, DEFAULT_LIMITS)
    for at in range(1, len(data), 3):
        with pytest.raises(DamagedFileError):
            decode_attributes(data[:at], *rest)
        with contextlib.suppress(DamagedFileError, LimitError):
            animation.replace(**decode_attributes(data[:at] + random.bytes(1) + data[at + 1 :], *rest))


@pytest.mark.parametrize("bytes_a_corner", [8, 24])
def test_limits_count_all_fields_together(bytes_a_corner):
    animation = dressed(4)
    limits = Limits(decoded_bytes=bytes_a_corner * len(animation.faces.corners))
    with pytest.raises(LimitError):
        decode_attributes(encode_attributes(animation), animation.vertex_count, animation.faces, limits)
