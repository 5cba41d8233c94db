"""What a benchmark reports, and the clocks that it reads."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

ENSEMBLE = str(Path(sys.executable).with_name("ensemble"))


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None

    @property
    def amount(self) -> str:
        number = f"{self.value:,.0f}" if self.value >= 100 else f"{self.value:.3g}"
        return f"{number} {self.unit}".strip()

    @property
    def target(self) -> str:
        if self.at_least is not None:
            return (
                f"≥ {self.at_least:,.10g}: {'met' if self.value >= self.at_least else '**missed**'}"
            )
        if self.at_most is not None:
            return (
                f"≤ {self.at_most:,.10g}: {'met' if self.value <= self.at_most else '**missed**'}"
            )
        return ""


class Cost(NamedTuple):
    seconds: float
    peak_mb: float  # of the largest single process
    output: str


def core_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The least processor time of several calls. Warm any compiled code first."""
    times = []
    for _ in range(repeats):
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return min(times)


def command_cost(*arguments: object, env: dict[str, str] | None = None) -> Cost:
    """The time on the wall of a whole command, which must succeed."""
    started = time.perf_counter()
    command = [str(argument) for argument in arguments]
    environment = {**os.environ, **(env or {})}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return Cost(time.perf_counter() - started, usage.ru_maxrss / 1024, output)
