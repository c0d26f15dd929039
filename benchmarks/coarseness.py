"""The numerical error of `standard` over all textures: `python benchmarks/coarseness.py`."""

import measuring
import numpy as np
from places import SHARED

import vadose
from vadose.solver.textures import CATALOGUES

WEATHER = {
    "Hupsel, one summer": ("hupsel_2002_season.csv", {}),
    "Tunis, one year": ("aquacrop_tunis_climate.txt", {"start": "1980-01-01", "end": "1980-12-31"}),
    "Hupsel, eight months by the hour": (
        "walrus_PEQ_Hupsel_hourly_2011-2013.dat",
        {"start": "2011-06-01", "end": "2012-01-31"},
    ),
}


def errors(file: str, period: dict[str, str]) -> np.ndarray:
    """Each member's largest error among the terms of its balance, in mm."""
    column = {
        "depth": 100,
        "layers": [{"top": 0, "soil": "$soil", "scale": "$scale"}, {"top": "$clay_top", "soil": "clay"}],
        "weather": {"file": SHARED / "data/weather" / file},
        "period": period,
        "vegetation": {
            "cover": 0.9,
            "root_depth": 60,
            "stress": {"h1": -10, "h2": -25, "h3": -400, "h4": -16000},
            "compensation": "$compensation",
        },
        "bottom": {"type": "free_drainage"},
        "initial": {"head": -100},
        "error_sample": 4,
    }
    sweep = {"soil": list(next(iter(CATALOGUES.values()))), "clay_top": [60, 100], "compensation": [0.3, 1]}
    table = {"values": {"scale": [0.4, 1, 2.5, 4.5]}}
    results = vadose.run({"model": "column", "sweep": sweep, "table": table, "column": column}, progress=False)
    terms = ("transpiration", "evaporation", "runoff", "drainage")
    return np.max([abs(results[f"{term}_numerical_error"].values) for term in terms], axis=0)


if __name__ == "__main__":
    rows = [(name, *np.quantile(errors(*source), (0.5, 0.9, 1)).round(1)) for name, source in WEATHER.items()]
    measuring.print_table(["Weather", "Median, mm", "90 %", "Worst"], rows)
