"""The part of `host` that loads numpy."""

from .. import formats
from ..animation import Rigid, unique_edges
from ..animation.attributes import AXES, NORMAL, REST, SHAPE, TRANSFORM, TYPES, VISIBLE, described, is_skipped
from ..animation.faces import turned_over
from ..animation.instances import box_corners, instance_matrices, realized, shape_boxes
from ..animation.source import Read, block_spans, carried, reader_of
from ..arrays import Bools, Floats, Ints
from ..decoding.decode import open_objects
from ..decoding.views import all_regions
from ..delivery import delivery_source
from ..encoding.aims import Aim, aims_of
from ..files.paths import is_compressed
from ..files.spool import Carried, Held, InWorld, Picked, Spool, Tape
from ..formats.common import Append
from ..geometry.morph_basis import MorphBasis, morph_basis
from ..metrics import Extent, normal_angles
from ..playback.clip import Clip
from ..playback.form import CompactForm, compact_form
from ..playback.motion import TRACK_VECTORS, Motion
from ..report.bench import bench
from ..report.page import page
from ..report.tables import csv_text
from ..web.page import web_page
from ..web.shots import encode_for_web

__all__ = [
    "AXES",
    "NORMAL",
    "REST",
    "SHAPE",
    "TRACK_VECTORS",
    "TRANSFORM",
    "TYPES",
    "VISIBLE",
    "Aim",
    "Append",
    "Bools",
    "Carried",
    "Clip",
    "CompactForm",
    "Extent",
    "Floats",
    "Held",
    "InWorld",
    "Ints",
    "MorphBasis",
    "Motion",
    "Picked",
    "Read",
    "Rigid",
    "Spool",
    "Tape",
    "aims_of",
    "all_regions",
    "bench",
    "block_spans",
    "box_corners",
    "carried",
    "compact_form",
    "csv_text",
    "delivery_source",
    "described",
    "encode_for_web",
    "formats",
    "instance_matrices",
    "is_compressed",
    "is_skipped",
    "morph_basis",
    "normal_angles",
    "open_objects",
    "page",
    "reader_of",
    "realized",
    "shape_boxes",
    "turned_over",
    "unique_edges",
    "web_page",
]
