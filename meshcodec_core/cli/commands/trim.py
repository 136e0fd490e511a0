from argparse import Namespace
from dataclasses import asdict
from pathlib import Path

from ...decoding.inspection import info
from ...disk.atomic import replacing
from ...disk.outputs import check_replaceable
from ...encoding.encode import check_compressed_name
from ...encoding.trimming import trim
from ..console import show
from ..flags import limits_of
from .info import written


def run(arguments: Namespace) -> None:
    limits = limits_of(arguments)
    check_compressed_name(arguments.output)
    check_replaceable([Path(arguments.output)], [Path(arguments.input)], arguments.force)
    data = trim(arguments.input, rate=arguments.rate, size=arguments.size, limits=limits)
    file = info(data, limits=limits)
    with replacing(arguments.output, arguments.force) as out:
        out.write(data)
    show(arguments.json, asdict(file), written(arguments.output, file, limits))
