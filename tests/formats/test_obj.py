import re

import numpy as np
import pytest

import meshcodec_core as mc

CLEAN = """\
o Tüch
v 0.5 0.25 -1.5
v 1 0 0.00001
v 1234.5 1 0
v 9 9 9
v 0 1 2.75
usemtl Café
f 1 2 3
f 1 3 5 2
"""
POSITIONS = np.float32([[[0.5, 0.25, -1.5], [1, 0, 1e-5], [1234.5, 1, 0], [9, 9, 9], [0, 1, 2.75]]])


def corners(form):
    return re.sub(r"(?m)^f .*", lambda line: re.sub(r"\d+", form, line[0]), CLEAN) + "vt 0 0\nvn 0 0 1\n"


def vertices(more):
    return re.sub(r"(?m)^(v .*)", rf"\1 {more}", CLEAN)


SAVED_FORMS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(" ", "\t"),
    "spaces": "  " + CLEAN.replace(" ", "   ").replace("\n", " \n\n\t "),
    "no-break spaces and minus signs": CLEAN.replace(" ", "\u00a0").replace("-", "\u2212"),
    "no last newline": CLEAN.rstrip(),
    "continued": CLEAN.replace(" 0.25 ", " \\\n0.25\\ \r\n").replace("3 5", "3 \\\n 5"),
    "comments": CLEAN.replace("\n", " # v 1, f. 2\n"),
    "a comment that ends in a backslash": CLEAN.replace("v 9", "# C:\\shots\\\nv 9"),
    "short numbers": CLEAN.replace(" 0.5", " .5").replace("0.00001", "1e-05").replace("v 1 ", "v +1. "),
    "long numbers": CLEAN.replace("1234.5", "1.2345E+003").replace("0.25", "0.25000000000000000000000"),
    "upper case": CLEAN.replace("v ", "V ").replace("f ", "F ").replace("usemtl", "USEMTL"),
    "colours": vertices("0.1 0.2 0.3"),
    "weights": vertices("1.0"),
    "v/vt": corners(r"\g<0>/1"),
    "v/vt/vn": corners(r"\g<0>/1/1"),
    "v//vn": corners(r"\g<0>//1"),
    "v//": corners(r"\g<0>//"),
    "mixed corners": corners(r"\g<0>").replace("f 1 2 3", "f 1/1 2//1 3/1/1"),
    "groups": CLEAN.replace("f 1 3", "g first\nvp 0.5\nf 1 3").replace("v 9", "g first\nvn 0 1 0\nv 9"),
    "lines": CLEAN + "l 4 5\np 1\n",
}


def load(folder, *frames):
    for number, text in enumerate(frames, 1):
        (folder / f"f{number}.obj").write_bytes(text if isinstance(text, bytes) else text.encode())
    return mc.load(folder)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", SAVED_FORMS)
def test_every_saved_form_is_the_clean_file(tmp_path, form):
    animation = load(tmp_path, SAVED_FORMS[form], CLEAN)
    assert np.array_equal(animation.positions, np.concatenate([POSITIONS] * 2))
    assert [face.tolist() for face in animation.faces] == [[0, 1, 2], [0, 2, 4, 1]]
    assert (animation.name, animation.materials) == ("Tüch", ("Café",))


def test_negative_indices_count_back_from_their_line(tmp_path):
    block = "v 0 0 0\nv 1 0 0\nv 0 1 0\nvt {0} 0\nf -3/-1 -2/-1 -1/-1\n"
    animation = load(tmp_path, block.format(0.25) + block.format(0.75))
    assert np.asarray(animation.faces).tolist() == [[0, 1, 2], [3, 4, 5]]
    assert animation.uv_maps["UVMap"][:, 0].tolist() == [0.25] * 3 + [0.75] * 3


def test_decimal_commas(tmp_path):
    with pytest.warns(mc.MeshCodecWarning, match="decimal commas"):
        assert np.array_equal(load(tmp_path, CLEAN.replace(".", ",")).positions, POSITIONS)
    with pytest.raises(mc.InputError, match=r"line 4: '1,234\.5'.*commas"):
        load(tmp_path, CLEAN.replace("1234", "1,234"))


def test_shading_materials_and_lines(tmp_path):
    animation = load(tmp_path, CLEAN.replace("usemtl Café\n", "") + "s 2\nusemtl b\nf 1 2 5\ns off\nf 2 3 5\nl 1 2 4 5")
    assert animation.smooth.tolist() == [False, False, True, False]
    assert [animation.materials[slot] for slot in animation.material_indices] == ["", "", "b", "b"]
    assert animation.loose_edges.tolist() == [[1, 3], [3, 4]]  # 1 2 is a side of a face
    assert load(tmp_path, CLEAN).smooth is None


@pytest.mark.parametrize("written", ["1 0.5019608 0", "255 128 0"])
def test_vertex_colours_are_srgb(tmp_path, written):
    values = load(tmp_path, CLEAN.replace("v 9 9 9", f"v 9 9 9 {written}")).colors["Color"].values
    assert np.allclose(values[2:4], [[1, 1, 1, 1], [1, 0.21586, 0, 1]], atol=1e-5)


@pytest.mark.filterwarnings("error")
def test_later_frames_may_lack_faces_and_have_other_normals(tmp_path):
    animation = load(tmp_path, corners(r"\g<0>/1/1"), corners(r"\g<0>/1/\g<0>"), CLEAN.partition("usemtl")[0])
    assert (animation.frame_count, len(animation.faces)) == (3, 2)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_uvs_that_change_in_any_frame_are_animated(tmp_path, newline):
    mapped = corners(r"\g<0>/1").replace("\n", newline)
    animation = load(tmp_path, mapped, mapped, mapped.replace("vt 0 0", "vt 0 0.5"), mapped, mapped)
    assert not animation.uv_maps["UVMap"].any()
    assert animation.attributes["UVMap"].values[:, 0, 1].tolist() == [0, 0, 0.5, 0, 0]
    assert not load(tmp_path, *[mapped] * 5).attributes


@pytest.mark.filterwarnings("error")
def test_colours_that_change_are_animated(tmp_path):
    animation = load(tmp_path, vertices("1 1 1"), vertices("0 0 0"), CLEAN)
    assert animation.colors["Color"].values.all()
    assert animation.attributes["Color"].values[:, 0, 0].tolist() == [1, 0, 1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("v 9 9", "v 9 nan"), "line 5: vertex 4 is NaN"),
        (CLEAN.replace("v 9 9", "v 9 -inf"), "line 5: vertex 4 is NaN or infinite"),
        (CLEAN.replace("v 9 9", "v 9 1e39"), "line 5: vertex 4"),
        (CLEAN.replace("v 9 9 9", "v 9 9 -nan(ind)"), "line 5"),
        (CLEAN.replace("v 9 9 9", "v 9 9 -1.#IND00"), "line 5"),
        (CLEAN.replace("0.25 ", "0.25 \\\n").replace("v 9 9", "v 9 x"), "line 6: 'x' is not a number"),
        (CLEAN.replace("5 2", "6 2"), "line 9: vertex index 6 is out of range"),
        (CLEAN.replace("5 2", "0 2"), "line 9: vertex index 0"),
        (CLEAN.replace("5 2", "-6 2"), "line 9: vertex index -6"),
        (CLEAN.replace("5 2", "2.5 2"), "line 9: '2.5' is not an index"),
        (corners(r"\g<0>/2"), "line 8: UV index 2"),
        ("", "empty"),
        (b"\x89PNG\0\0", "not a text file"),
        (CLEAN[: CLEAN.index(" 2.75")], "line 6: .*cut off"),
        (CLEAN[:-7], "line 9: .*cut off"),
        (CLEAN[:-10], "cut off"),
        (CLEAN + "v 0 0 0\n", "6 vertices, but f1.obj has 5"),
        (CLEAN.replace("f 1 2 3", "f 1 2 4"), "topology changes"),
    ],
)
def test_a_bad_frame_is_named_with_its_line(tmp_path, text, message):
    with pytest.raises(mc.InputError, match=rf"f2\.obj: .*{message}"):
        load(tmp_path, CLEAN, text)


def test_a_frame_cut_inside_its_last_number(tmp_path):
    with pytest.raises(mc.InputError, match=r"f2\.obj: .*cut off"):
        load(tmp_path, CLEAN, CLEAN[: CLEAN.index("75")])


def test_the_cow_as_found(data_folder, sequence):
    animation, converted = mc.load(data_folder / "cow-obj/7.obj"), sequence("cow")
    assert np.array_equal(animation.positions, converted.positions[:12])
    assert animation.faces == converted.faces
