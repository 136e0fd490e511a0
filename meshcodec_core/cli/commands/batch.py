from argparse import Namespace

from ...batch.cluster import dask_executor
from ...batch.running import run_batch
from ...batch.summary import ShotResult, summary
from ...errors import MeshCodecError
from ...formats.common import listed
from ...report.notation import byte_size, counted, figure
from ..console import progress_display, say, show, table
from ..flags import encode_keywords, limits_of


def run(arguments: Namespace) -> None:
    keywords = encode_keywords(arguments)
    with dask_executor(arguments.scheduler) as executor, progress_display(arguments.progress) as shown:
        results = run_batch(
            arguments.inputs,
            arguments.output,
            jobs=arguments.jobs,
            memory=arguments.memory,
            executor=executor,
            force=arguments.force,
            mesh=arguments.mesh,
            blender=arguments.blender,
            objects=arguments.object,
            delivery=arguments.delivery,
            limits=limits_of(arguments),
            progress=shown,
            **keywords,
        )
    for result in results:
        for warning in result.warnings:
            say("warning", warning)
    report = summary(results)
    totals = f"{report['done']} done, {report['skipped']} up to date, {report['failed']} failed"
    show(arguments.json, report, [*table([(each.status, each.input, _outcome(each)) for each in results], 3), totals])
    if failed := [each for each in results if each.error]:
        raise MeshCodecError(
            f"{len(failed)} of {counted(len(results), 'shot')} failed; {failed[0].input}: {failed[0].error}"
        )


def _outcome(result: ShotResult) -> str:
    made = f"{result.output}, {byte_size(result.size or 0)}, max error {figure(result.max_error)}"
    return result.error or made + f", without {listed(result.omissions)}" * bool(result.omissions)
