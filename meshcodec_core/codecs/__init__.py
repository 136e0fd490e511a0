"""The registry. A codec listed here appears in the panel, the CLI, the docs' tables and the shared tests."""

from ..errors import InputError
from . import gft, hybrid, kriging, pca, pdct, wavelet
from .contract import Codec

CODECS: dict[str, Codec] = {
    codec.name: codec
    for codec in (
        kriging.CODEC,
        pca.CODEC,
        gft.CODEC,
        pdct.CODEC,
        wavelet.CODEC,
        hybrid.CODEC,
    )
}
DEFAULT_CODEC = "kriging"


def codec_named(name: str) -> Codec:
    if name not in CODECS:
        raise InputError(f"there is no codec {name!r}; choose from {', '.join(CODECS)}")
    return CODECS[name]
