import contextlib

import numpy as np
import pytest

from meshcodec_core.animation import Attribute, ColorAttribute
from meshcodec_core.errors import DamagedFileError, LimitError, NewerFileError
from meshcodec_core.limits import DEFAULT_LIMITS, Limits
from meshcodec_core.surface.attributes import decode_attributes, encode_attributes
from meshcodec_core.surface.labels import labelled
from tests.surface.meshes import bare, contents, damaged, dressed, grid, hills, on_lattice, painted, split, surface


def round_trip(*objects):
    data, bares = encode_attributes(objects), [bare(one) for one in objects]
    for one, empty, keywords in zip(objects, bares, decode_attributes(data, bares, DEFAULT_LIMITS), strict=True):
        assert contents(empty.replace(**keywords)) == contents(one)
    return data


def only(shot, *names):
    attributes = {name: one for name, one in shot.attributes.items() if name in names}
    return bare(shot).replace(attributes=attributes, uv_maps=shot.uv_maps if "uv" in names else {})


def test_no_attributes_cost_nothing():
    assert round_trip(surface(grid(3, 3), 9)) == b""


def test_animated_attributes_are_passed_over():
    assert encode_attributes([surface([], 5, attributes={"wet": Attribute(np.ones((1, 5)))})]) == b""


def test_everything_comes_back_bit_for_bit():
    round_trip(dressed(12), surface(grid(3, 3), 9), dressed(3, every_type=True))


def test_attributes_without_faces():
    colors = {"a": ColorAttribute(np.ones((2, 4))), "b": ColorAttribute(np.ones((0, 4)), "CORNER")}
    round_trip(surface([], 2, smooth=[], material_indices=[], uv_maps={"uv": []}, colors=colors))
    round_trip(surface([], 5, kind="CURVES", curve_sizes=[2, 3], attributes={"id": Attribute([7, -1], "CURVE")}))


@pytest.mark.parametrize("scale", [0, 1e-44, 1e37])
def test_any_rest_shape_will_do(scale):
    shot = hills(5)
    round_trip(shot.replace(attributes=shot.attributes | {".rest": Attribute(shot.positions[0] * scale)}))


def test_equal_arrays_cost_next_to_nothing():
    shot = hills(8)
    twice = shot.replace(uv_maps={"uv": shot.uv_maps["uv"], "copy": shot.uv_maps["uv"]})
    assert len(round_trip(*[twice] * 300)) < len(round_trip(shot)) + 60


def test_many_objects_cost_about_what_they_would_as_one():
    points = on_lattice(np.random.default_rng(0).random((100, 16, 3)), 10)
    apart = [surface(grid(4, 4), 16, attributes={".rest": Attribute(own)}) for own in points]
    assert len(round_trip(*apart)) < 1.06 * points.size * 10 / 8


@pytest.mark.parametrize("triangles", [False, True])
@pytest.mark.parametrize(("name", "share"), [("uv", 0.62), (".normal", 0.6)])
def test_the_rest_shape_predicts(triangles, name, share):
    shot = hills(triangles=triangles)
    added = len(round_trip(only(shot, ".rest", name))) - len(round_trip(only(shot, ".rest")))
    assert added < share * len(round_trip(only(shot, name)))


def test_the_uvs_of_a_grid_cost_next_to_nothing():
    faces, values = grid(100, 80), np.indices((100, 80)).reshape(2, -1).T / [99, 79]
    assert len(round_trip(surface(faces, 8000, uv_maps={"uv": values[faces.ravel()]}))) < 300


def test_byte_colours_cost_like_bytes():
    values = (np.random.default_rng(0).integers(256, size=(10_000, 4)) / 255) ** 2.2
    colors = {"noise": ColorAttribute(values, storage="BYTE")}
    assert len(round_trip(surface(grid(100, 100), 10_000, colors=colors))) < 1.03 * values.size


@pytest.mark.parametrize(("name", "most"), [("group", 600), ("crease", 70), ("constant", 50)])
def test_sparse_and_constant_fields_are_cheap(name, most):
    assert len(round_trip(only(painted(60), name))) < most


def test_damage_is_refused_or_gives_arrays_that_fit():
    objects = [dressed(3), split(hills(4)), painted(5)]
    data, bares = encode_attributes(objects), [bare(one) for one in objects]
    for length in range(1, len(data), 331):
        with pytest.raises(DamagedFileError):
            decode_attributes(data[:length], bares, DEFAULT_LIMITS)
    for bad in damaged(data, 40):
        with contextlib.suppress(DamagedFileError, LimitError, NewerFileError):
            for empty, keywords in zip(
                bares, decode_attributes(bad, bares, Limits(decoded_bytes=1 << 20)), strict=True
            ):
                empty.replace(**keywords)


def test_limits_count_all_fields_and_copies_together():
    objects = [hills(8)] * 10
    held = sum(values.nbytes for one in objects for _, values in labelled(one))
    with pytest.raises(LimitError):
        decode_attributes(encode_attributes(objects), objects, Limits(decoded_bytes=held - 1))
