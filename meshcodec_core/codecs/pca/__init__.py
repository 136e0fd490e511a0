"""Váša and Skala (2010): trajectory PCA with neighbourhood predictors."""

from dataclasses import dataclass

from ..contract import Codec
from ..options import CodecOptions, choice, number


@dataclass(frozen=True)
class Options(CodecOptions):
    predictor: str = choice(
        "rbf",
        "Predictor",
        "How a vertex is guessed from its neighbours",
        {
            "rbf": "Radial basis functions, as the method's authors advise",
            "lsp": "Least squares: as small a file, or a little smaller",
            "navg": "The average of the neighbours: the quickest",
        },
    )
    beta: float = number(
        1.875, "RBF exponent", "The shape of the RBF predictor's curve; just under 2 suits smooth surfaces", 1, 1.95
    )


CODEC = Codec(
    name="pca",
    label="PCA",
    summary="Small files that can also give a coarse stand-in mesh",
    options=Options,
    progressive=True,
    has_levels=True,
)
