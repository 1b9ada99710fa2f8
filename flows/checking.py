"""Checks a study without building it."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..etl.readers.source_file import SourceFinder
from ..schema.notices import RankedNotice
from ..schema.study.loader import GivenStudy, in_study, study_folder
from ..sql.duck import usable_cores
from ..sql.folder import Folder
from .engine.context import BuildContext
from .engine.progress import Progress
from .engine.runner import Runner
from .engine.tasks import in_process
from .pipeline import check_inputs
from .stages.inputs.downloads import load_fetched_study


def check(given: GivenStudy) -> list[RankedNotice]:
    """Raises the problems of the study and its inputs, or returns its notices so far. It leaves nothing behind."""
    study = load_fetched_study(given)
    with trial_context(given) as context:
        check_inputs(context, study)
        return context.runner.notices()


@contextmanager
def trial_context(given: GivenStudy) -> Iterator[BuildContext]:
    """For steps of the study whose results are thrown away."""
    with tempfile.TemporaryDirectory() as folder, in_process(usable_cores()) as executor, in_study(given):
        runner = Runner(Folder(Path(folder)), executor, Progress(shown=False))
        yield BuildContext(runner, SourceFinder(study_folder(given), None))
