"""Run a command, and measure all of its processes."""

import contextlib
import platform
import resource
import subprocess
import sys
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

VADOSE = [sys.executable, "-m", "vadose"]


@dataclass(frozen=True)
class Usage:
    wall: float
    cpu: float  # user and system, of the command and its workers
    peak_bytes: int  # of the largest single process
    summed_peak_bytes: int


def measure(*arguments: Any, env: dict[str, str] | None = None) -> Usage:
    before, start, peak = resource.getrusage(resource.RUSAGE_CHILDREN), time.monotonic(), {0: 0}
    process = psutil.Popen(
        [*VADOSE, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, env=env
    )
    while True:
        try:
            code = process.wait(0.25)
            break
        except psutil.TimeoutExpired:
            with contextlib.suppress(psutil.NoSuchProcess):
                for member in (process, *process.children(recursive=True)):
                    peak[member.pid] = max(peak.get(member.pid, 0), high_water_mark(member.pid))
    assert code == 0, f"vadose {arguments} ended with {code}"
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return Usage(
        time.monotonic() - start,
        after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime,
        max(peak.values()),
        sum(peak.values()),
    )


def high_water_mark(pid: int) -> int:
    try:
        return 1024 * int(Path(f"/proc/{pid}/status").read_text().partition("VmHWM:")[2].split()[0])
    except (OSError, IndexError):
        return 0


def machine() -> str:
    name = Path("/proc/cpuinfo").read_text().partition("model name")[2].partition("\n")[0].strip(" \t:")
    return f"{name}, {psutil.cpu_count()} cores, Python {platform.python_version()}"


def verdict(label: str, value: str, target: str, is_met: bool) -> bool:
    print(f"{label:58} {value:>14}   target {target}: {'met' if is_met else 'MISSED'}", flush=True)
    return is_met


def print_table(header: list[str], rows: Iterable[Iterable[Any]]) -> None:
    """As Markdown, for the docs."""
    print()
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
