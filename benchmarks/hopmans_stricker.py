"""Tables 4 to 7 of Hopmans & Stricker (1989): `python benchmarks/hopmans_stricker.py WEATHER_1982 WEATHER_1976`.

Each cell is ours / the paper's. Both files hold daily rain and potential ET from April to September.
"""

import sys
from typing import Any

import numpy as np
import xarray as xr
from measuring import print_table
from places import save

import vadose

COLUMNS = {
    "transpiration": "Transpiration, mm",
    "drainage": "Drainage, mm",
    "final_water_table_depth": "Final water table, cm",
}
INPUTS = ["initial_water_table_depth", "scale_a", "scale_bc", "scale_d", "theta_s_a", "theta_s_bc", "theta_s_d"]
TABLE_4 = {
    "I: horizons and drainage random": "428.8±15.3 21.1±7.4 202.5±34.7",
    "II: horizons random": "431.1±11.3 21.1±5.7 199.3±29.7",
    "III: slabs and drainage random": "427.3±13.8 20.4±6.5 191.5±11.4",
    "IV: slabs random": "433.6±5.6 22.2±2.0 191.2±7.2",
    "V: drainage random": "433.3±10.1 22.6±3.9 181.2±10.0",
    "VI: nothing random": "435.8 23.9 184.0",
    "VII: the same, finer": "435.8 23.8 182.3",
    "VIII: as I, with A throughout": "428.9±18.0 25.0±21.7 209.6±41.3",
}
TABLE_5 = {
    "A": [
        "427.3±13.8 20.4±6.5 191.5±11.4",
        "430.7±13.7 23.7±10.5 187.1±15.5",
        "430.1±12.4 21.0±6.5 181.4±9.8",
        "415.1±15.9 22.7±5.2 162.2±9.7",
        "376.9±15.5 23.2±4.8 142.9±6.6",
    ],
    "B": [
        "428.8±15.8 21.1±7.4 202.5±34.7",
        "428.8±16.7 21.8±17.8 198.6±17.9",
        "430.6±15.3 17.6±6.5 185.3±19.5",
        "419.9±16.9 19.7±8.2 169.6±19.3",
        "381.4±13.5 22.5±9.4 150.0±27.0",
    ],
    # A ? stands where our copy of the paper is not legible.
    "C": [
        "429.8±36.2 18.7±? 206.6±?",
        "420.3±42.4 19.2±9.6 207.2±24.4",
        "440.6±24.1 14.0±5.4 194.7±19.7",
        "391.9±27.3 15.0±6.0 ?±24.2",
        "346.3±21.0 15.9±8.5 163.6±28.3",
    ],
}
TABLE_6 = {
    "1982, slabs": "179.6±16.5 170.4±16.2 190.4±12.0",
    "1982, horizons": "188.0±30.3 176.6±20.9 201.5±31.8",
    "1976, horizons": "195.4±27.6 185.8±24.0 206.8±27.4",
}
# For each profile, the sign of each input (0 if not significant), and R².
TABLE_7 = {
    "transpiration_deficit": ["+++0−−0 0.91", "++++0−0 ?", "+?+−?−0 0.85", "+?+−−−− 0.93", "+?00−0− 0.89"],
    "drainage": ["+0+0+00 0.85", "+++00+0 0.78", "+++++00 0.87", "?0++0?+ 0.79", "+0?+?0+ 0.83"],
    "final_water_table_depth": ["+−?00?0 0.85", "+0?−0?0 0.92", "+−−−00− 0.91", "+0−?0−− 0.88", "+?0−0?− 0.87"],
}

SLABS = {"column.slab_thickness": 10} | {f"random.{name}.field": {"covariance": "independent"} for name in INPUTS[1:]}
FIXED_SOIL = {"random": None} | {
    f"column.layers.{i}.{key}": value
    for i, theta_s in enumerate((0.4024, 0.3195, 0.4397))
    for key, value in (("scale", 1), ("soil.theta_s", theta_s))
}
ONLY_A = {
    "random.scale_bc": None,
    "random.theta_s_bc": None,
    "column.layers.1.scale": "$scale_a",
    "column.layers.1.soil": {"theta_r": 0, "theta_s": "$theta_s_a", "alpha": 0.01924, "n": 1.5931, "k_s": 33.70},
}
PROFILES = ["no_clay", "clay_140", "clay_100", "clay_60", "clay_30"]
FIXED_DRAINAGE = {"column.bottom.scale": 1} | {f"sweep.profile.{name}.random": None for name in PROFILES}


def drainage_of_1976() -> dict[str, Any]:
    """Their Table 2C."""
    deep = {"set.q_ref": 0.9734, "set.decay": 0.03838, "set.spring_level": 72, "random.gamma.sd": 0.6938}
    shallow = {
        "set.q_ref": 0.3173,
        "set.decay": 0.03463,
        "set.spring_level": 51,
        "random.gamma.log10_mean": -0.05144,
        "random.gamma.log10_sd": 0.2268,
    }
    return {
        f"sweep.profile.{name}.{key}": value
        for i, name in enumerate(PROFILES)
        for key, value in (deep if i < 2 else shallow).items()
    }


def run(weather: str, changes: dict[str, Any]) -> xr.Dataset:
    results = vadose.run("hupsel", set={"column.weather": {"file": weather}} | changes, progress=False)
    assert (results.status == 1).all()
    return results


def cell(mean: Any, sd: Any, printed: str) -> str:
    return f"{mean:.1f}" + (f" ± {sd:.1f}" if "±" in printed else "") + f" / {printed.replace('±', ' ± ')}"


def row(label: str, results: xr.Dataset, printed: str) -> list[str]:
    return [
        label,
        *(
            cell(results[name].mean(), results[name].std(), theirs)
            for name, theirs in zip(COLUMNS, printed.split(), strict=True)
        ),
    ]


def main(weather_1982: str, weather_1976: str) -> None:
    studies = {"A": run(weather_1982, SLABS), "B": run(weather_1982, {}), "C": run(weather_1976, drainage_of_1976())}
    fixed = FIXED_SOIL | FIXED_DRAINAGE | {"members": 1}
    cases = [
        studies["B"],
        run(weather_1982, FIXED_DRAINAGE),
        studies["A"],
        run(weather_1982, SLABS | FIXED_DRAINAGE),
        run(weather_1982, FIXED_SOIL),
        run(weather_1982, fixed),
        run(weather_1982, fixed | {"column.accuracy": "fine"}),
        run(weather_1982, ONLY_A),
    ]
    print_table(
        ["Table 4", *COLUMNS.values()],
        (
            row(label, results.isel(profile=0), printed)
            for (label, printed), results in zip(TABLE_4.items(), cases, strict=True)
        ),
    )
    for part, results in studies.items():
        print_table(
            [f"Table 5{part}", *COLUMNS.values()],
            (
                row(name, results.sel(profile=name), printed)
                for name, printed in zip(PROFILES, TABLE_5[part], strict=True)
            ),
        )
        print("classes:", vadose.comparison(results, "transpiration", margin=10).group.values)

    def water_tables(results: xr.Dataset, printed: str) -> list[str]:
        pooled = [
            vadose.moments(results.sel(profile=names), "final_water_table_depth", pool="profile")
            for names in (PROFILES, PROFILES[2:], PROFILES[:2])
        ]
        return [cell(found["mean"], found["sd"], theirs) for found, theirs in zip(pooled, printed.split(), strict=True)]

    print_table(
        ["Table 6", "All profiles", "Clay above 1.2 m", "Clay below 1.2 m"],
        (
            [label, *water_tables(results, printed)]
            for (label, printed), results in zip(TABLE_6.items(), studies.values(), strict=True)
        ),
    )

    rows = []
    for name, printed in TABLE_7.items():
        found = vadose.regression(studies["C"], name, INPUTS)
        signs = np.where(
            (found.p_value < 0.05) & (abs(found.standardised) > 0.1), np.where(found.coefficient > 0, "+", "−"), "0"
        )
        for i, (profile, line) in enumerate(zip(PROFILES, printed, strict=True)):
            their_signs, their_fit = line.split()
            pairs = zip([*signs[i], f"{found.r_squared[i]:.2f}"], [*their_signs, their_fit], strict=True)
            rows.append([name, profile, *map(" / ".join, pairs)])
    print_table(["Table 7", "Profile", *INPUTS, "R²"], rows)
    save(vadose.plot(vadose.run("hupsel", progress=False), "final_water_table_depth"), "hupsel")


if __name__ == "__main__":
    main(*sys.argv[1:])
