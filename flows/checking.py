"""Checks a study without building it."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..etl.readers.source_file import SourceFinder
from ..schema.errors import located
from ..schema.notices import RankedNotice
from ..schema.study.loader import load_study
from ..sql.duck import usable_cores
from ..sql.folder import Folder
from .engine.progress import Progress
from .engine.runner import Runner
from .engine.tasks import in_process
from .pipeline import check_inputs
from .reading import Inputs, Reading


def check(path: Path) -> list[RankedNotice]:
    """Raises the problems of the study and its inputs, or returns its notices so far. It leaves nothing behind."""
    with trial_reading(path) as reading:
        check_inputs(reading.runner, reading.study, reading.finder)
        return reading.runner.notices()


@contextmanager
def trial_reading(path: Path) -> Iterator[Reading]:
    """For steps whose results are thrown away."""
    study = load_study(path)
    with tempfile.TemporaryDirectory() as folder, in_process(usable_cores()) as execute, located(path.name):
        runner = Runner(Folder(Path(folder)), execute, Progress(shown=False))
        yield Reading(study, SourceFinder(path.absolute().parent, None), runner, Inputs())
