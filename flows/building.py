"""Builds a study, in this process or on Prefect's engine."""

from collections import Counter
from functools import partial
from os import PathLike
from pathlib import Path

from ..etl.readers.source_file import SourceFinder
from ..exporters.report.page import discard_report, refresh_report
from ..schema.errors import located
from ..schema.study.loader import load_study
from ..sql.duck import disk_faults, usable_cores
from ..sql.folder import Folder
from .engine.prefect_settings import prefect_api_url
from .engine.progress import Progress
from .engine.runner import Runner
from .engine.tasks import Executor, in_process
from .pipeline import run_pipeline
from .publication import PUBLISHING, current_fingerprint, open_warnings, publish
from .summary import Summary
from .users_work import check_output_folder


def build(
    study: str | PathLike[str],
    out: str | PathLike[str] | None = None,
    *,
    threads: int | None = None,
    progress: bool = False,
    dask: str | None = None,
    strict: bool = False,
) -> Summary:
    """Build everything that the study file declares into the folder `out`, by default `out` beside the study.

    Steps whose code, settings and inputs have not changed are skipped. If the build fails, the last warehouse stays
    as it was. With a Prefect API configured, the build is a flow run there. `dask` is the address of a
    Dask scheduler whose workers share the folders and run the steps. With `strict`, nothing is published if there is
    a warning whose code is not in the study's `accept_notices`.

    Raises `wattshed.schema.InputError` if the study or one of its files is wrong, or if a strict build has a warning.
    """
    path = Path(study).absolute()
    folder, threads = warehouse_folder(path, out), threads or usable_cores()
    if prefect_api_url() or dask:
        from .prefect_flow import build_on_prefect

        return build_on_prefect(path, folder, threads, progress, dask, strict=strict)
    with in_process(threads) as executor:
        return run_build(path, folder, executor, Progress(progress), strict=strict)


def warehouse_folder(study: Path, out: str | PathLike[str] | None) -> Path:
    return (study.absolute().parent / "out" if out is None else Path(out)).resolve()


def run_build(path: Path, folder: Path, executor: Executor, progress: Progress, *, strict: bool) -> Summary:
    study, warehouse = load_study(path), Folder(folder)
    with located(path.name):
        check_output_folder(study, warehouse)
    with warehouse.locked(), disk_faults():
        current = current_fingerprint(warehouse)
        runner = Runner(warehouse, executor, progress)
        with located(path.name):
            finder = SourceFinder(path.parent, warehouse.checksums)
            study = run_pipeline(runner, study, finder)
            published, notices = publish(runner, study, current, finder, strict=strict)
        if study.report:
            notices = (
                runner.task("write_report", "Report", partial(refresh_report, warehouse), after=[PUBLISHING]) + notices
            )
        elif published:
            notices = discard_report(warehouse) + notices
    steps = [work for work, _ in runner.done.values()]
    return Summary(
        folder,
        published,
        built=dict(Counter(work.name for work in steps if work.fingerprint in runner.built)),
        skipped=dict(Counter(work.name for work in steps if work.fingerprint not in runner.built)),
        notices=[notice.message for notice in notices],
        exports=[warehouse.exports / name for name in study.exports],
        report=warehouse.report if study.report else None,
        warnings=open_warnings(notices, study),
    )
