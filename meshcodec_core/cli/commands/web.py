from argparse import Namespace
from pathlib import Path

from ...cores.crew import using_cores
from ...decoding.inspection import info
from ...disk.atomic import replacing
from ...disk.outputs import check_replaceable
from ...errors import warn
from ...files.paths import is_compressed
from ...report.notation import byte_size
from ...web.page import check_page_name, is_playable, web_page
from ...web.shots import encode_for_web, original_copy
from ..console import progress_display, show
from ..flags import limits_of, target_keywords
from ..inputs import all_objects, check_units, files_read, in_scene_units, suggest_mesh
from ..pairing import in_order_of


def run(arguments: Namespace) -> None:
    output, limits = Path(arguments.output), limits_of(arguments)
    check_page_name(output)
    check_replaceable([output], files_read([arguments.input, *arguments.against], arguments.mesh), arguments.force)
    originals = all_objects(arguments.against, arguments.mesh, limits, arguments.blender)
    with using_cores(arguments.jobs, arguments.memory):
        shot = _shot(arguments)
        objects = info(shot, limits=limits).objects
        copy = original_copy(shot, in_order_of([one.name for one in objects], originals), limits) if originals else b""
    page = web_page(shot, output.stem, copy, limits)
    with replacing(output, arguments.force) as out:
        out.write(page)
    omissions = list(dict.fromkeys(omission for one in objects for omission in one.omissions))
    lines = [f"{output}: {byte_size(len(page))}, with a shot of {byte_size(len(shot))}"]
    lines += [f"  not in the page: {omission}" for omission in omissions]
    show(arguments.json, {"size": len(page), "shot_size": len(shot), "omissions": omissions}, lines)


def _shot(arguments: Namespace) -> bytes:
    """The input itself, if a browser can play it and no target is given."""
    path, limits, keywords = arguments.input, limits_of(arguments), target_keywords(arguments)
    is_file = is_compressed(path)
    if is_file and not (keywords or arguments.object):
        if is_playable(info(path, limits=limits)):
            return Path(path).read_bytes()
        warn(f"{path} has an older format or another codec, so the page gets it compressed again, which adds error")
    sources = all_objects([path], None if is_file else arguments.mesh, limits, arguments.blender, arguments.object)
    check_units(keywords, [path])
    suggest_mesh([path], arguments.mesh)
    with progress_display(arguments.progress) as shown:
        return encode_for_web(sources, progress=shown, **in_scene_units(keywords, sources))
