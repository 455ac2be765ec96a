"""Show the stages of long work on standard error."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import TYPE_CHECKING

from moietygraph.cli.output import notify, printable
from moietygraph.progress import Advance, listening

if TYPE_CHECKING:
    from rich.progress import Progress


def progress_bars() -> AbstractContextManager[None]:
    """Draw bars on a terminal. A log gets only the waits, which could pass for a hang."""
    return listening(_Bars().stage if sys.stderr.isatty() else _log_waits)


@contextmanager
def _log_waits(description: str, total: int | None) -> Iterator[Advance]:
    if description.startswith("Waiting"):
        notify(description)
    yield lambda steps: None


class _Bars:
    """One bar per open stage. They vanish with the outermost, before any result is printed."""

    def __init__(self) -> None:
        self._progress: Progress | None = None

    @contextmanager
    def stage(self, description: str, total: int | None) -> Iterator[Advance]:
        progress = self._progress = self._progress or _new_progress()
        task = progress.add_task(printable(description), total=total)
        progress.start()
        try:
            yield lambda steps: progress.advance(task, steps)
        finally:
            progress.remove_task(task)
            if not progress.tasks:
                progress.stop()
                self._progress = None


def _new_progress() -> Progress:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    return Progress(
        TextColumn("{task.description:28}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=4,
    )
