"""The CPU that a member of miller.yaml costs, against SWAP's: `python benchmarks/speed.py`.

vadose's figure is the whole of `vadose run`, with its scheduler and workers: reading, sampling, solving and writing.
As with SWAP, start-up is measured by a tiny run and left out. The two take turns, so that both meet the same machine.
"""

import os
import re
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from measuring import machine, measure, verdict
from places import SHARED

MILLER = SHARED / "scenarios" / "miller.yaml"
# The distributions from which the thirty given members came.
RANDOM = [
    "--set=table=null",
    "--set=random.scale_a={distribution: lognormal, log10_mean: -0.1155, log10_sd: 0.343, min: 0.25, max: 2.5}",
    "--set=random.scale_bc={distribution: lognormal, log10_mean: -0.0706, log10_sd: 0.2567, min: 0.25, max: 2.5}",
    "--set=random.theta_s_a={distribution: normal, mean: 0.406, sd: 0.0354, min: 0.25, max: 0.6}",
    "--set=random.theta_s_bc={distribution: normal, mean: 0.3197, sd: 0.0395, min: 0.15, max: 0.5}",
]
MEMBERS = 90_000

_COUNT_INSTRUCTIONS = """
import sys, numpy as np
from vadose.loading import load_study
from vadose.solver.column import newton
for _, model, batch in load_study(sys.argv[1]).batches(np.zeros((0, 1), int), np.zeros(1, int)):
    model.solve(batch)
print(*(f.inspect_asm(f.signatures[0]) for f in (newton.eliminate, newton.substitute)))
"""


def swap_seconds() -> float:
    return float(
        subprocess.run([sys.executable, SHARED / "peers" / "swap.py"], check=True, capture_output=True).stdout.split()[
            -1
        ]
    )


def vector_share(folder: str) -> float:
    """The share of the sweeps' arithmetic that is done by packed instructions (x86 only)."""
    fresh = os.environ | {"VADOSE_CACHE": folder}
    code = subprocess.run(
        [sys.executable, "-c", _COUNT_INSTRUCTIONS, MILLER], env=fresh, check=True, capture_output=True, text=True
    ).stdout
    kinds = re.findall(r"\tv?(?:add|sub|mul|div|min|max|fn?m(?:add|sub)\d+)([ps])d\t", code)
    return kinds.count("p") / len(kinds)


def main() -> int:
    print(machine())
    with tempfile.TemporaryDirectory() as folder:
        header, *rows = MILLER.with_name("miller-members.csv").read_text().splitlines()
        table = Path(folder, "members.csv")
        table.write_text("\n".join([header, *rows * (MEMBERS // len(rows))]))
        run = ("run", MILLER, "--out", Path(folder, "out.zarr"), "--overwrite", "--workers=1")
        measure(*run)
        ratios: dict[str, list[float]] = {"the thirty given soils, repeated": [], "soils drawn at random": []}
        for _ in range(3):
            for name, changes in zip(
                ratios, ([f"--set=table.file={table}"], [*RANDOM, f"--set=members={MEMBERS}"]), strict=True
            ):
                swap, ours = swap_seconds(), (measure(*run, *changes).cpu - measure(*run).cpu) / MEMBERS
                ratios[name].append(swap / ours)
                print(f"  {name}: SWAP {1e3 * swap:.1f} ms, vadose {1e3 * ours:.3f} ms a member", flush=True)
        met = [
            verdict(
                f"SWAP's CPU over ours, {name}",
                f"{statistics.median(found):.0f}",
                "100",
                statistics.median(found) >= 100,
            )
            for name, found in ratios.items()
        ]
        share = vector_share(folder)
        met.append(verdict("vector instructions in the sweeps' arithmetic", f"{share:.1%}", "95 %", share > 0.95))
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
