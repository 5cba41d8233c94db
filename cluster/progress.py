"""Runs done and time left: a bar on a terminal, plain lines in a log."""

import contextlib
import logging
import sys
import time
from collections.abc import Callable, Iterator
from datetime import timedelta

log = logging.getLogger(__name__)

FIRST_LINE_SECONDS = 5.0
LONGEST_SILENCE_SECONDS = 300.0

Advance = Callable[[int], None]


def progress(done: int, total: int) -> contextlib.AbstractContextManager[Advance]:
    """Give a function to call with each further number of finished runs."""
    if sys.stderr.isatty() and log.isEnabledFor(logging.INFO):
        return _bar(done, total)
    log.info(f"{done:,} of {total:,} runs done.")
    return contextlib.nullcontext(_Lines(done, total).advance)


@contextlib.contextmanager
def _bar(done: int, total: int) -> Iterator[Advance]:
    from rich import console, progress

    columns = (
        progress.BarColumn(),
        progress.TextColumn("{task.completed:,} of {task.total:,} runs, time left"),
        progress.TimeRemainingColumn(),
    )
    screen = console.Console(stderr=True)
    with progress.Progress(
        *columns, console=screen, transient=True, refresh_per_second=4, speed_estimate_period=300
    ) as bar:
        task = bar.add_task("", completed=done, total=total)
        yield lambda runs: bar.advance(task, runs)


class _Lines:
    """Lines come further apart as time passes, so that a weekend's log stays short."""

    def __init__(self, done: int, total: int) -> None:
        self._done, self._total = done, total
        self._started = self._printed = time.monotonic()
        self._done_when_printed = done

    def advance(self, runs: int) -> None:
        self._done += runs
        now = time.monotonic()
        pause = min(max(FIRST_LINE_SECONDS, (now - self._started) / 10), LONGEST_SILENCE_SECONDS)
        if runs and now - self._printed >= pause and self._done < self._total:
            # The recent pace, since workers come and go.
            seconds_per_run = (now - self._printed) / (self._done - self._done_when_printed)
            left = timedelta(seconds=round(seconds_per_run * (self._total - self._done)))
            log.info(f"{self._done:,} of {self._total:,} runs done, time left {left}")
            self._printed, self._done_when_printed = now, self._done
