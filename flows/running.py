"""One run of a build, from the study file to the report, whichever executor runs its tasks."""

from collections import Counter
from functools import partial
from os import PathLike
from pathlib import Path

from ..etl.readers.source_file import SourceFinder
from ..exporters.report.page import discard_report, refresh_report
from ..schema.study.loader import GivenStudy, in_study, study_folder
from ..sql.duck import disk_faults
from ..sql.folder import Folder
from .engine.context import BuildContext
from .engine.progress import Progress
from .engine.runner import Runner
from .engine.tasks import Executor
from .pipeline import run_pipeline
from .publication import PUBLISHING, current_fingerprint, open_warnings, publish
from .stages.inputs.downloads import load_fetched_study
from .summary import Summary
from .users_work import check_output_folder


def warehouse_folder(study: GivenStudy, out: str | PathLike[str] | None) -> Path:
    return (study_folder(study) / "out" if out is None else Path(out)).resolve()


def run_build(given: GivenStudy, folder: Path, executor: Executor, progress: Progress, *, strict: bool) -> Summary:
    study, warehouse = load_fetched_study(given), Folder(folder)
    with in_study(given):
        check_output_folder(study, warehouse)
    with warehouse.locked(), disk_faults():
        current, runner = current_fingerprint(warehouse), Runner(warehouse, executor, progress)
        with in_study(given):
            finder = SourceFinder(study_folder(given), warehouse.checksums)
            study = run_pipeline(BuildContext(runner, finder), study)
            published, notices = publish(runner, study, current, finder, strict=strict)
        if study.report:
            notices[:0] = runner.task("write_report", "Report", partial(refresh_report, warehouse), after=[PUBLISHING])
        elif published:
            notices[:0] = discard_report(warehouse)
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
