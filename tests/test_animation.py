import numpy as np
import pytest

import meshcodec_core as mc

STILL = np.zeros((2, 4, 3))


def test_faces_come_back_as_given():
    animation = mc.Animation(STILL, [[0, 1, 2], [3, 2, 1, 0]])
    assert [face.tolist() for face in animation.faces] == [[0, 1, 2], [3, 2, 1, 0]]
    assert animation.positions.dtype == np.float32
    assert np.array_equal(mc.Animation(STILL, np.array([[0, 1, 3]])).faces, [[0, 1, 3]])


@pytest.mark.parametrize("faces", [None, [], np.zeros((0, 3)), np.zeros(0)])
def test_faces_may_be_empty(faces):
    assert len(mc.Animation(STILL, faces).faces) == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"positions": np.zeros((4, 3))}, r"\(frames, vertices, 3\)"),
        ({"positions": np.zeros((0, 4, 3))}, "at least one"),
        ({"positions": [np.zeros((4, 3)), np.zeros((5, 3))]}, "as many in every frame"),
        ({"positions": np.where(np.arange(24).reshape(2, 4, 3) == 19, np.nan, 0)}, "vertex 2 is NaN in frame 1"),
        ({"positions": STILL + 1e300}, "infinite"),
        ({"faces": [[0, 1, 2], [0, 1, 4]]}, "face 1 uses vertex 4"),
        ({"faces": [[0, 1, -1]]}, "face 0 uses vertex -1"),
        ({"faces": [[0, 1]]}, "at least 3"),
        ({"faces": [[0, 1, 2.5]]}, "integers"),
        ({"faces": [0, 1, 2]}, "list of index lists"),
        ({"fps": 0}, "fps"),
        ({"frame_start": np.nan}, "frame_start"),
        ({"loose_edges": [[0, 9]]}, "loose_edges"),
        ({"faces": [[0, 1, 2]], "uv_maps": {"UV": np.zeros((4, 2))}}, "UV map 'UV'"),
        ({"colors": {"Tint": mc.ColorAttribute(np.zeros((4, 3)))}}, "colour 'Tint'"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(mc.InputError, match=message):
        mc.Animation(**{"positions": STILL, **arguments})
