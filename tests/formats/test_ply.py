import struct

import numpy as np
import pytest

import meshcodec_core as mc

CLEAN = """\
ply
format ascii 1.0
comment café
element vertex 4
property float x
property float y
property float z
element face 2
property list uchar int vertex_indices
end_header
0.5 0.25 -1.5
1 0 0.00001
1234.5 1 0
0 1 2.75
3 0 1 2
4 0 2 3 1
"""
POSITIONS = np.float32([[0.5, 0.25, -1.5], [1, 0, 1e-5], [1234.5, 1, 0], [0, 1, 2.75]])
FACES = [[0, 1, 2], [0, 2, 3, 1]]


def binary(order, newline="\n"):
    """Faces first, doubles, and properties that mean nothing here."""
    header = [
        "ply",
        f"format binary_{'little' if order == '<' else 'big'}_endian 1.0",
        *("element face 2", "property uchar flags", "property list ushort uint vertex_index", "property float quality"),
        *("element vertex 4", "property double z", "property int16 id", "property double x", "property double y"),
        *("element camera 0", "property float lens", "end_header", ""),
    ]
    faces = b"".join(struct.pack(f"{order}BH{len(face)}If", 10, len(face), *face, 0.5) for face in FACES)
    return (
        newline.join(header).encode()
        + faces
        + b"".join(struct.pack(f"{order}dhdd", z, 7, x, y) for x, y, z in POSITIONS)
    )


SAVED_FORMS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "latin-1")},
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "cr": CLEAN.replace("\n", "\r").encode(),
    "tabs and blank lines": CLEAN.replace(" ", "\t").replace("\n", " \n\n ").encode(),
    "upper case": CLEAN.upper().encode(),
    "numbers": CLEAN.replace("0.5", ".5").replace("0.00001", "1e-05").encode(),
    "decimal commas": CLEAN.replace(".", ",").encode(),
    "no last newline": CLEAN.rstrip().encode(),
    "little-endian": binary("<"),
    "big-endian": binary(">"),
    "binary with a CRLF header": binary("<", "\r\n"),
}


def load(folder, *frames):
    for number, data in enumerate(frames, 1):
        (folder / f"f{number}.ply").write_bytes(data if isinstance(data, bytes) else data.encode())
    return mc.load(folder)


@pytest.mark.filterwarnings("ignore:commas")
@pytest.mark.parametrize("form", SAVED_FORMS)
def test_every_saved_form_is_the_clean_file(tmp_path, form):
    animation = load(tmp_path, SAVED_FORMS[form], CLEAN, SAVED_FORMS[form])
    assert np.array_equal(animation.positions, [POSITIONS] * 3)
    assert [face.tolist() for face in animation.faces] == FACES


def test_faces_only_in_the_first_frame(tmp_path):
    assert len(load(tmp_path, CLEAN, CLEAN.replace("face 2", "face 0").partition("3 0 1 2")[0]).faces) == 2


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("", "empty"),
        ("solid cube", "not a PLY file"),
        (CLEAN[:60], "cut off in its header"),
        (CLEAN[:-24], "cut off at vertex 3 of 4"),
        (CLEAN[:-4], "cut off at face 1 of 2"),
        (binary("<")[:-1], "cut off at vertex 3"),
        (CLEAN + "3 0 1 2\n", "more values"),
        (CLEAN.replace("1234.5", "nan"), "vertex 2 is NaN"),
        (CLEAN.replace("1234.5", "12x"), "line 13: '12x' is not a number"),
        (CLEAN.replace("2 3 1", "2 4 1"), "face 1 uses vertex 4"),
        (CLEAN.replace("2 3 1", "2 0.5 1"), "not a whole number"),
        (CLEAN.replace("float y", "half y"), "line 6"),
        (CLEAN.replace("vertex 4", "vertex 40000000"), "cut off"),
        (CLEAN.replace("face 2", "face 999999999999"), "cut off"),
        (CLEAN.replace("3 0 1 2", "3 0 1 3"), "topology changes"),
    ],
)
def test_a_bad_frame_is_named(tmp_path, data, message):
    with pytest.raises(mc.InputError, match=rf"f2\.ply: .*{message}"):
        load(tmp_path, CLEAN, data)
