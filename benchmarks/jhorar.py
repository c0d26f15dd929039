"""Tables 3 to 5 of Jhorar et al. (2004), after `vadose run kheri`: `python benchmarks/jhorar.py kheri.zarr`.

Each cell is ours / the paper's.
"""

import sys

import numpy as np
import xarray as xr
from measuring import print_table
from places import save

import vadose

NAMES = ["E", "T", "ET", "Q", "ΔS"]
CASES = ["case_3", "case_4", "case_5"]
# The reference; then for each case the mean and its CV.
TOTALS = {
    "wet": [
        "106 112 0.000 113 0.000 113 0.004",
        "363 365 0.009 356 0.049 361 0.034",
        "469 477 0.007 469 0.037 474 0.026",
        "185 186 0.022 187 0.103 180 0.071",
        "46 38 0.029 45 0.052 46 0.024",
    ],
    "dry": [
        "70 92 0.010 100 0.096 99 0.094",
        "180 167 0.008 152 0.098 154 0.088",
        "250 258 0.002 252 0.021 253 0.017",
        "2 1 0.056 1 0.468 1 0.340",
        "2 1 0.000 3 1.013 4 1.009",
    ],
}
DAILY_RMSE = {
    "wet": ["0.066 0.080 0.080", "0.096 0.374 0.117", "0.095 0.317 0.091", "3.153 1.980 0.955"],
    "dry": ["0.207 0.313 0.283", "0.133 0.486 0.348", "0.180 0.359 0.258", "0.011 0.013 0.010"],
}


def main(store: str) -> None:
    results = xr.open_zarr(store).load()
    best = results.isel(member=results.objective.argmin("member"))
    for regime, printed in TOTALS.items():
        area, rows = results.sel(site="area", regime=regime, case=CASES), []
        for i, (name, line) in enumerate(zip(NAMES, printed, strict=True)):
            here, (reference, *theirs) = area.isel(component=i), line.split()
            cells = [
                f"{here.verified[j].mean():.0f} ({here.verified_cv[j]:.3f}) / {theirs[2 * j]} ({theirs[2 * j + 1]})"
                for j in range(3)
            ]
            rows.append([name, f"{here.verified_reference[0, 0]:.0f} / {reference}", *cells])
        print_table([f"{regime.title()}, mm", "Reference", *CASES], rows)
    errors = best.verified_rmse.sel(site="area", case=CASES)
    rows = [
        [
            f"{regime} {NAMES[i]}",
            *(
                f"{ours:.3f} / {theirs}"
                for ours, theirs in zip(errors.sel(regime=regime)[:, i].values, line.split(), strict=True)
            ),
        ]
        for regime, printed in DAILY_RMSE.items()
        for i, line in enumerate(printed)
    ]
    print_table(["Daily RMSE, mm/d", *CASES], rows)

    misses = abs(best.verified / best.verified_reference - 1).drop_sel(site="area")
    misfit = np.sqrt(
        ((best.evapotranspiration_rate_residual / best.evapotranspiration_rate_observed) ** 2).mean(
            "evapotranspiration_rate_observation"
        )
    )
    rows = [["misfit of the ET data", *(f"{value:.1%}" for value in misfit.drop_sel(site="area").mean("site").values)]]
    for regime, component in (
        ("wet", "evaporation"),
        ("wet", "transpiration"),
        ("wet", "evapotranspiration"),
        ("wet", "drainage"),
        ("dry", "evapotranspiration"),
    ):
        rows.append(
            [
                f"{regime} {component}",
                *(f"{value:.1%}" for value in misses.sel(regime=regime, component=component).mean("site").values),
            ]
        )
    print_table(["Mean error over the seven sites", *results.case.values], rows)
    area = results.sel(site="area", case="case_5", component="evapotranspiration")
    print(
        "case 5, worst start's error of the areal ET:",
        abs(area.verified / area.verified_reference - 1).max("member").values,
    )
    save(vadose.plot(store, select={"site": "area"}), "kheri")


if __name__ == "__main__":
    main(*sys.argv[1:])
