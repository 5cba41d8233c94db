"""Runs done and time left: a bar on a terminal, plain lines in a log."""

import contextlib
import logging
import sys
import time
from collections.abc import Callable, Iterator
from datetime import timedelta

log = logging.getLogger(__name__)

LINE_SECONDS = 10.0

Advance = Callable[[int], None]


def progress(done: int, total: int) -> contextlib.AbstractContextManager[Advance]:
    """Give a function to call with each further number of finished runs."""
    if sys.stderr.isatty() and log.isEnabledFor(logging.INFO):
        return _bar(done, total)
    return contextlib.nullcontext(_Lines(done, total).advance)


@contextlib.contextmanager
def _bar(done: int, total: int) -> Iterator[Advance]:
    from rich import console, progress

    columns = (
        progress.BarColumn(),
        progress.TextColumn("{task.completed:,} of {task.total:,} runs, time left"),
        progress.TimeRemainingColumn(),
    )
    with progress.Progress(*columns, console=console.Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", completed=done, total=total)
        yield lambda runs: bar.advance(task, runs)


class _Lines:
    def __init__(self, done: int, total: int) -> None:
        self._done_before = self._done = done
        self._total = total
        self._started = self._printed = time.monotonic()

    def advance(self, runs: int) -> None:
        self._done += runs
        now = time.monotonic()
        if runs and now - self._printed >= LINE_SECONDS:
            self._printed = now
            seconds_per_run = (now - self._started) / (self._done - self._done_before)
            left = timedelta(seconds=round(seconds_per_run * (self._total - self._done)))
            log.info(f"{self._done:,} of {self._total:,} runs, time left {left}")
