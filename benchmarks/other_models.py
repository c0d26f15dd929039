"""The cost of stream tubes, similar media and fits: `python benchmarks/other_models.py`."""

import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from measuring import machine, measure, verdict
from scipy.integrate import quad
from scipy.optimize import brentq

from vadose.solver.laws import VanGenuchten
from vadose.solver.steady import steady_flux

FIVE_PARAMETERS = [
    "--set=fit.parameters.n={start: 1.5, min: 1.1, max: 3}",
    "--set=fit.parameters.theta_r={start: 0, min: 0, max: 0.2}",
    "--set=column.layers.0.soil.n=$n",
    "--set=column.layers.0.soil.theta_r=$theta_r",
    "--set=fit.reference.0.set={alpha: 0.03, k_s: 60, theta_s: 0.44, n: 1.7, theta_r: 0.05}",
]


def scipy_flux(alpha: float, n: float, suction: float) -> float:
    """Over k_s. With SciPy's own tolerances, on plain Python floats, and the search in the logarithm."""
    m = 1 - 1 / n

    def k(h: float) -> float:
        power = (alpha * h) ** n
        return (1 + power) ** (-m / 2) * (1 - (power / (1 + power)) ** m) ** 2

    def miss(flux: float) -> float:
        return quad(lambda h: 1 / (1 - flux / k(h)), 0, suction)[0] - 180

    if suction > 180:
        return -np.exp(brentq(lambda log: miss(-float(np.exp(log))), -60, 3))
    return (
        k(suction)
        if miss(k(suction) * (1 - 1e-12)) < 0
        else brentq(miss, 0, k(suction) * (1 - 1e-12), xtol=1e-300, rtol=1e-8)
    )


def tubes() -> list[bool]:
    random, met = np.random.default_rng(0), []
    alpha = 10 ** random.normal(-1.95, 0.5, 500_000)
    for words, n in (("n fixed", 1.479), ("n varying", 1 + np.exp(random.normal(-0.883, 0.5, len(alpha))))):
        law, ours, theirs = VanGenuchten(theta_r=0, theta_s=1, k_s=1, alpha=alpha, n=n), 0.0, 0.0
        steady_flux(law, 180, -30)
        for suction in (30.0, 480.0):
            start = time.process_time()
            fluxes = steady_flux(law, 180, -suction)
            middle = time.process_time()
            with warnings.catch_warnings(action="ignore"):
                peers = [
                    scipy_flux(float(alpha[i]), float(np.broadcast_to(n, alpha.shape)[i]), suction) for i in range(300)
                ]
            ours, theirs = ours + (middle - start) / len(alpha), theirs + (time.process_time() - middle) / 300
            assert np.median(np.abs(fluxes[:300] / peers - 1)) < 1e-5
        met.append(
            verdict(
                f"SciPy's {500 * theirs:.2f} ms a tube over our {5e5 * ours:.2f} µs, {words}",
                f"{theirs / ours:.0f}",
                "1000",
                theirs / ours >= 1000,
            )
        )
    return met


def main() -> int:
    print(machine())
    met = tubes()
    with tempfile.TemporaryDirectory() as folder:
        out = ("--out", Path(folder, "out.zarr"), "--overwrite", "--workers=2")
        for warm_up in ("texture-map", "infiltration", "fit"):
            measure("run", warm_up, *out)
        one_grid = (
            "--set=members=1",
            "--set=sweep={surface_head: [-480], rho: [0.316]}",
            "--set=stream_tubes.grid.nx=2000",
            "--set=stream_tubes.grid.ny=2000",
        )
        grid = measure("run", "stream-tubes", *one_grid, *out)
        met.append(
            verdict(
                f"2,000 × 2,000 tubes in {grid.wall:.0f} s: all processes' peaks",
                f"{grid.summed_peak_bytes / 1e6:.0f} MB",
                "2000 MB",
                grid.summed_peak_bytes < 2e9,
            )
        )
        for label, arguments, most in (
            ("a million similar media, with profiles", ("infiltration", "--set=members=1000000"), 30),
            ("five parameters from five starts", ("fit", *FIVE_PARAMETERS), 10),
            ("the study of Jhorar et al.", ("kheri",), 300),
        ):
            seconds = measure("run", *arguments, *out).wall
            met.append(verdict(f"{label}, the whole command", f"{seconds:.1f} s", f"{most} s", seconds < most))
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
