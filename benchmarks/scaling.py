"""Memory, cost and speed-up of large runs, and the start-up of small ones: `python benchmarks/scaling.py`."""

import os
import statistics
import sys
import tempfile
from pathlib import Path

from measuring import Usage, machine, measure, verdict
from speed import MILLER, RANDOM


def main() -> int:
    print(machine())
    with tempfile.TemporaryDirectory() as folder:

        def run(members: int, workers: int) -> Usage:
            options = (
                "--out",
                Path(folder, "out.zarr"),
                "--overwrite",
                f"--workers={workers}",
                f"--set=members={members}",
            )
            return measure("run", MILLER, *RANDOM, *options, env=os.environ | {"VADOSE_CACHE": folder})

        first = run(1, 2)
        start_up = statistics.median(run(1, 2).wall for _ in range(3))
        alone, together = run(300_000, 1), run(300_000, 2)
        small, large = run(100_000, 2), run(1_000_000, 2)
    speed_up = (alone.wall - start_up) / (together.wall - start_up)
    growth = (large.wall - start_up) / 10 / (small.wall - start_up)
    print(
        f"  a million members: {large.wall:.0f} s, {large.cpu:.0f} s of CPU; 300,000 on one and two workers: "
        f"{alone.wall:.1f} and {together.wall:.1f} s"
    )
    met = [
        verdict("first run, with compilation", f"{first.wall:.1f} s", "60 s", first.wall < 60),
        verdict("one member, the whole command", f"{start_up:.1f} s", "5 s", start_up < 5),
        verdict(
            "largest process in a run of a million",
            f"{large.peak_bytes / 1e6:.0f} MB",
            "1000 MB",
            large.peak_bytes < 1e9,
        ),
        verdict("time a member, a million over 100,000, less start-up", f"{growth:.2f}", "1.15", growth < 1.15),
        verdict("two workers over one, less start-up", f"{speed_up:.2f}", "1.8", speed_up >= 1.8),
    ]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
