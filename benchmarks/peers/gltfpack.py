"""glTF through gltfpack and then xz: a cache as morph targets, or a rig with its clip."""

import bisect
import io
import lzma
import math
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from meshcodec_core import Animation
from meshcodec_core.arrays import Floats

from ..look import Look
from . import Method, Setting, safe_step
from .glb import FPS, Player, document_of, with_morph_targets

RIG = "glTF, rig"
_PACKINGS = "-cc", "-cz"
_ROUNDINGS = "-vpi", "-vpf", "-noq"  # of positions: to integers, to floats, and none
_POSITION_BITS = 16  # gltfpack's most
_RIG_BITS = {"-ar": 16, "-at": 24, "-vp": _POSITION_BITS, "-as": 24}  # rotations, translations, positions and scales
_FEWEST_BITS = 4
_RIG_FLAGS = ["-kv", "-af", str(FPS)]  # keep the UVs, although there are no textures


def _decoder() -> Path:
    """npm puts meshoptimizer beside gltfpack."""
    return Path(shutil.which("gltfpack") or "gltfpack").resolve().parent.parent / "meshoptimizer/meshopt_decoder.cjs"


def _missing() -> str:
    return "" if _decoder().exists() else "npm install --global gltfpack meshoptimizer"


def _packed(glb: bytes, flags: list[str]) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "in.glb").write_bytes(glb)
        command = [str(shutil.which("gltfpack")), "-i", "in.glb", "-o", "out.glb", *flags]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        return Path(folder, "out.glb").read_bytes()


def _played(packed: bytes, frames: int | None = None) -> Floats:
    command = ["node", str(Path(__file__).with_name("unpack.cjs")), str(_decoder())]
    document, plain = document_of(packed), io.BytesIO(subprocess.check_output(command, input=packed))
    return Player(document, [plain.read(view["byteLength"]) for view in document["bufferViews"]], frames).positions()


def _in_order(original: Floats, decoded: Floats, _: object = None) -> Floats:
    """One order holds for all frames, so a vertex is the decoded one whose whole path is nearest to its own."""
    from scipy.spatial import KDTree

    before, after = (positions.swapaxes(0, 1).reshape(positions.shape[1], -1) for positions in (original, decoded))
    return decoded[:, KDTree(after).query(before)[1]]


def _keeps(look: Look, glb: bytes, flags: list[str]) -> bool:
    decoded = _played(_packed(glb, [*flags, _PACKINGS[0]]), look.shot.frame_count)
    return max(look.loss(_in_order(look.shot.positions, decoded))) <= 1


def _morph_settings(look: Look) -> Iterator[Setting]:
    """The fewest bits that keep the look: of integers, else of floats, else no rounding at all."""
    glb, extent = with_morph_targets(look.shot), np.ptp(look.shot.positions[0], axis=0).max()
    bits = range(min(math.floor(math.log2(extent / safe_step(look))), _POSITION_BITS), _POSITION_BITS + 1)
    ladder = (["-af", "0", kind, "-vp", str(count)] for kind in _ROUNDINGS[:-1] for count in bits)
    flags = next(filter(partial(_keeps, look, glb), ladder), ["-af", "0", _ROUNDINGS[-1]])
    return ({"flags": [*flags, packing]} for packing in _PACKINGS)


def _encode_morphs(animation: Animation, flags: list[str]) -> bytes:
    return lzma.compress(_packed(with_morph_targets(animation), flags))


MORPHS = Method(
    "glTF, morph targets",
    _morph_settings,
    _encode_morphs,
    lambda data: _played(lzma.decompress(data)),
    _missing,
    _in_order,
)


def rigged(glb: bytes, frames: int) -> Method:
    """For one shot, whose `glb` holds its skins, shape keys and transforms."""
    return Method(
        RIG,
        partial(_rig_settings, glb=glb),
        lambda _, flags: lzma.compress(_packed(glb, flags)),
        lambda data: _played(lzma.decompress(data), frames),
        _missing,
        _in_order,
    )


def _rig_settings(look: Look, glb: bytes) -> Iterator[Setting]:
    """From the most bits, each kind in turn is lowered as far as the look allows."""

    def flags(bits: dict[str, int], *more: str) -> list[str]:
        return [*_RIG_FLAGS, *more, *(word for flag, count in bits.items() for word in (flag, str(count)))]

    bits = dict(_RIG_BITS)
    kind = next((kind for kind in _ROUNDINGS if _keeps(look, glb, flags(bits, kind))), "")
    for flag in bits if kind else ():
        bits[flag] = _fewest(bits, flag, lambda tried: _keeps(look, glb, flags(tried, kind)))
    return ({"flags": flags(bits, kind or _ROUNDINGS[-1], packing)} for packing in _PACKINGS)


def _fewest(bits: dict[str, int], flag: str, keeps: Callable[[dict[str, int]], bool]) -> int:
    counts = range(_FEWEST_BITS, bits[flag])
    return _FEWEST_BITS + bisect.bisect_left(counts, True, key=lambda count: keeps(bits | {flag: count}))
