from argparse import Namespace

from ...animation.source import reporting
from ...files.paths import open_frames
from ...geometry.similarity import similar
from ...report.notation import figure
from ..console import progress_display, show, table
from ..flags import limits_of


def run(arguments: Namespace) -> None:
    limits, paths = limits_of(arguments), arguments.candidates
    with progress_display(arguments.progress) as shown:
        candidates = (
            reporting(open_frames(path, limits=limits), shown, done, len(paths)) for done, path in enumerate(paths)
        )
        ranking = similar(open_frames(arguments.query, limits=limits), candidates)
    matches = [{"path": paths[index], "distance": distance} for index, distance in ranking]
    rows = [("candidate", "distance"), *((paths[index], figure(distance)) for index, distance in ranking)]
    show(arguments.json, {"query": arguments.query, "matches": matches}, table(rows))
