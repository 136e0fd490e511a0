"""What the Blender extension may use of the core, beside the names of `meshcodec_core`. None of it is a promise.

This module loads no numpy, so that the extension can import it as it is enabled. `work` has the rest,
`cores` the worker processes, and `command` the pieces of the command line.
"""

from ..codecs import DEFAULT_CODEC
from ..codecs.options import Option
from ..disk.atomic import replacing
from ..disk.outputs import check_replaceable, distinct, file_stem
from ..disk.ownership import OwnFiles, spare_name
from ..encoding.target import PRESETS, Target
from ..errors import warn
from ..report.notation import angle, byte_size, counted, json_text
from ..report.wording import Figures, Units, ratio_text, target_text

__all__ = [
    "DEFAULT_CODEC",
    "PRESETS",
    "Figures",
    "Option",
    "OwnFiles",
    "Target",
    "Units",
    "angle",
    "byte_size",
    "check_replaceable",
    "counted",
    "distinct",
    "file_stem",
    "json_text",
    "ratio_text",
    "replacing",
    "spare_name",
    "target_text",
    "warn",
]
