"""The column solver's verification cases. Each runs a scenario through `vadose.run` and sets it beside its reference.

The tests hold the errors within bounds, and `verification.py` prints and plots them.
"""

import csv
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import picard
import xarray as xr
from places import SHARED
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq

import vadose

DATA = SHARED / "data" / "benchmarks"
_KEYS = ("theta_r", "theta_s", "alpha", "n", "k_s")
VANDERBORGHT = {
    "sand": (0.045, 0.43, 0.15, 3, 1000),
    "loam": (0.08, 0.43, 0.04, 1.6, 50),
    "clay": (0.1, 0.4, 0.01, 1.1, 10),
}
# The soil; then depth, days and cell size.
MILLER = {
    "sand": ((0.093, 0.301, 0.0547, 4.264, 504), 1000, 0.18, 1.25),
    "loam": ((0.078, 0.430, 0.036, 1.56, 25), 500, 2.25, 1.25),
    "clay loam": ((0.095, 0.410, 0.019, 1.31, 6.2), 200, 1.0, 0.625),
}


@dataclass
class Comparison:
    error: float
    ours: list[tuple[Any, Any]] = field(default_factory=list)  # curves to plot, as x and y
    theirs: list[tuple[Any, Any]] = field(default_factory=list)


def soil(values: tuple[float, ...]) -> dict[str, float]:
    return dict(zip(_KEYS, values, strict=True))


def run_column(outputs: dict[str, Any] | None = None, **column: Any) -> xr.Dataset:
    results = vadose.run(
        {"model": "column", "column": {"accuracy": "fine"} | column, "outputs": outputs or {}}, progress=False
    )
    assert results.status.item() == 1, f"the run failed with status {results.status.item()}"
    return results.isel(member=0)


def srivastava_yeh(layered: bool, **resolution: Any) -> Comparison:
    """The largest error of head, in cm, over all depths and ten hours."""
    depth, top_k = (20, 10) if layered else (10, 1)
    exact = np.load(DATA / "srivastava_yeh1991" / f"psi_{'heterogeneous' if layered else 'homogeneous'}.npy")
    exact = np.delete(exact, 100, axis=0) if layered else exact[::-1]
    fine = np.linspace(0, depth, 100 * depth + 1)
    lower = 0.1 + 0.9 * np.exp(np.maximum(fine, depth - 10) - depth)  # K over k_s in steady flow, in the lower soil
    steady = np.log(0.1 / top_k + (lower - 0.1 / top_k) * np.exp(np.minimum(fine - (depth - 10), 0)))
    gardner, depths = {"law": "gardner", "theta_r": 0.06, "theta_s": 0.4, "alpha": 1}, np.linspace(0, depth, len(exact))
    results = run_column(
        {"series": ["head"], "depths": depths, "every": "0.1 h"},
        depth=depth,
        layers=[
            {"top": 0, "soil": gardner | {"k_s": f"{top_k} cm/h"}},
            {"top": depth - 10, "soil": gardner | {"k_s": "1 cm/h"}},
        ],
        period={"duration": "10 h"},
        surface={"type": "flux", "flux": "0.9 cm/h"},
        bottom={"type": "head", "head": 0},
        initial={"head": {"depths": fine, "values": steady}},
        **resolution,
    )
    ours, shown = results["head"].values.T, (0, 9, 29, 99)
    # On a coarse grid only the nodes are compared: between them the error is that of drawing a line.
    nodes = slice(None, None, max(round(10 * resolution.get("numerics", {}).get("cell_size", 0.1)), 1))
    error = np.abs(ours - exact[:, 1:])[nodes].max()
    return Comparison(error, [(ours[:, i], depths) for i in shown], [(exact[:, i + 1], depths) for i in shown])


def convergence(layered: bool) -> dict[float, float]:
    """The error at each cell size, with time steps that are fine enough not to count."""
    return {
        size: srivastava_yeh(layered, numerics={"cell_size": size, "tolerance": 1e-6}).error for size in (0.5, 0.2, 0.1)
    }


def _steady_rise(values: tuple[float, ...], flux: float) -> Any:
    curves = picard.van_genuchten(*values)
    return lambda _, head: 1 - flux / curves(head)[1]


def steady_layered(upper: str, lower: str, **resolution: Any) -> Comparison:
    """Vanderborght 1. The largest error of head, in cm, against Darcy's law integrated up from the lower soil."""
    depths = np.linspace(0, 200, 201)
    base = brentq(lambda head: picard.van_genuchten(*VANDERBORGHT[lower])(np.array(head))[1] - 0.5, -1000, -1e-9)
    above = solve_ivp(
        _steady_rise(VANDERBORGHT[upper], 0.5), (50, 0), [base], t_eval=depths[50::-1], rtol=1e-10, atol=1e-10
    ).y[0]
    exact = np.concatenate((above[::-1], np.full(150, base)))
    results = run_column(
        {"series": ["head"], "depths": depths, "times": [400]},
        depth=200,
        layers=[{"top": 0, "soil": soil(VANDERBORGHT[upper])}, {"top": 50, "soil": soil(VANDERBORGHT[lower])}],
        period={"duration": 400},
        surface={"type": "flux", "flux": 0.5},
        bottom={"type": "free_drainage"},
        initial={"head": -200},
        **resolution,
    )
    ours = results["head"].values[0]
    return Comparison(np.abs(ours - exact).max(), [(ours, depths)], [(exact, depths)])


def steady_evaporation(**resolution: Any) -> Comparison:
    """Vanderborght 2. The largest error, in cm, of the height at which each head is found, by quadrature."""
    depths, curves = np.linspace(0, 53, 107), picard.van_genuchten(*VANDERBORGHT["loam"])
    results = run_column(
        {"series": ["head"], "depths": depths, "times": [100]},
        depth=53,
        layers=[{"top": 0, "soil": soil(VANDERBORGHT["loam"])}],
        period={"duration": 100},
        surface={"type": "flux", "flux": -0.5},
        bottom={"type": "water_table", "depth": 53},
        initial={"water_table_depth": 53},
        **resolution,
    )
    ours = results["head"].values[0]
    exact = 53 - np.array(
        [quad(lambda h: 1 / (1 + 0.5 / curves(np.array(h))[1]), min(head, 0), 0, limit=200)[0] for head in ours]
    )
    return Comparison(np.abs(exact - depths).max(), [(ours, depths)], [(ours, exact)])


def _rows(name: str) -> np.ndarray:
    return np.loadtxt(DATA / "vanderborght2005" / name, delimiter=",")


def _front(theta: np.ndarray, depths: np.ndarray) -> float:
    """The depth of a sharp front that would hold the same water."""
    return float(np.trapezoid((theta - theta[-1]) / (theta[0] - theta[-1]), depths))


def infiltration_front(name: str, **resolution: Any) -> tuple[Comparison, float]:
    """Vanderborght 3. The error of the front's depth against DuMux, in cm; and of its speed, against the wave's."""
    times, depths = (
        {"sand": [0.1, 0.2, 0.3], "loam": [0.2, 0.5, 1.0], "clay": [0.1, 0.2, 0.5]}[name],
        np.linspace(0, 200, 801),
    )
    results = run_column(
        {"series": ["theta"], "depths": depths, "times": sorted([*times, 0.9 * times[-1]])},
        depth=200,
        layers=[{"top": 0, "soil": soil(VANDERBORGHT[name])}],
        period={"duration": times[-1]},
        weather={"precipitation": "100 cm/d"},
        bottom={"type": "free_drainage"},
        initial={"head": -400},
        **resolution,
    )
    *earlier, late, last = results.theta.values
    ours, first = [*earlier, last], 6 * list(VANDERBORGHT).index(name)
    pairs = _rows("infiltration_dumux.csv")[first : first + 6].reshape(3, 2, -1)
    theirs = [np.interp(depths, -z[np.argsort(-z)], theta[np.argsort(-z)]) for z, theta in pairs]
    error = max(abs(_front(a, depths) - _front(b, depths)) for a, b in zip(ours, theirs, strict=True))
    dry_theta, dry_k = picard.van_genuchten(*VANDERBORGHT[name])(np.array(-400.0))
    wave = (min(100, VANDERBORGHT[name][-1]) - dry_k) / (last[0] - dry_theta)
    speed = (_front(last, depths) - _front(late, depths)) / (0.1 * times[-1])
    return Comparison(error, [(theta, depths) for theta in ours], [(theta, depths) for theta in theirs]), float(
        speed / wave - 1
    )


EVAPORATION = (("sand", -40, 0.1, 1), ("loam", -200, 0.1, 10), ("loam", -200, 0.3, 2), ("clay", -200, 0.3, 6))


def _desorptivity(values: tuple[float, ...], initial: float, surface: float) -> float:
    """The constant in E = S √t once the surface is held dry, by the iteration of Philip & Knight (1974)."""
    heads = -np.geomspace(-surface, -initial, 20001)
    theta, k = picard.van_genuchten(*values)(heads)
    middle, potential = (theta[1:] + theta[:-1]) / 2, np.diff(heads) * (k[1:] + k[:-1]) / 2
    deficit, flux_share = theta[-1] - middle, (theta[-1] - middle) / (theta[-1] - theta[0])
    for _ in range(60):
        total = (deficit * potential / flux_share).sum()
        position = np.cumsum(potential / flux_share)
        flux_share = (
            flux_share + np.cumsum((position * np.diff(theta))[::-1])[::-1] / (position * np.diff(theta)).sum()
        ) / 2
    return float(np.sqrt(2 * total))


def transient_evaporation(case: int, **resolution: Any) -> tuple[Comparison, float, float]:
    """Vanderborght 4, without gravity. The relative error of the last rate against the analytical; DuMux's too."""
    name, head, demand, days = EVAPORATION[case]
    results = run_column(
        {"series": ["evaporation_rate"], "every": days / 200},
        depth=100,
        orientation="horizontal",
        layers=[{"top": 0, "soil": soil(VANDERBORGHT[name])}],
        period={"duration": days},
        weather={"potential_et": 10 * demand},
        surface={"min_head": -10000},
        bottom={"type": "no_flow"},
        initial={"head": head},
        **resolution,
    )
    times, ours = results.time.values + days / 400, results.evaporation_rate.values / 10
    # The time-compression approximation: the demand is met until a dry surface would have lost as much, as fast.
    sorptivity = _desorptivity(VANDERBORGHT[name], head, -10000)
    onset = sorptivity**2 / (2 * demand**2)
    analytical = np.minimum(demand, sorptivity / (2 * np.sqrt(np.maximum(times - onset / 2, 1e-12))))
    dumux_times, dumux = _rows("evaporation_dumux.csv")[8 + 2 * case : 10 + 2 * case]
    comparison = Comparison(ours[-1] / analytical[-1] - 1, [(times, ours)], [(times, analytical)])
    return comparison, abs(dumux[-1]) / analytical[-1] - 1, float(dumux_times[-1])


def _against_picard(
    curves: Any, layer: dict[str, Any], depths: np.ndarray, initial: np.ndarray, days: float, **resolution: Any
) -> Comparison:
    """The relative error of the water taken up, against the modified Picard scheme."""
    inside = {"depths": [0, depths[-1]], "values": [2 * initial[1] - initial[2], initial[-1]]}
    results = run_column(
        {"series": ["theta"], "depths": depths, "times": [days]},
        depth=depths[-1],
        layers=[{"top": 0, "soil": layer}],
        period={"duration": days},
        surface={"type": "head", "head": initial[0]},
        bottom={"type": "head", "head": initial[-1]},
        initial={"head": inside},
        **resolution,
    )
    theirs, before = (
        curves(picard.solve(curves, depths, initial, days))[0],
        curves(np.interp(depths, *inside.values()))[0],
    )
    error = results.storage_change.item() / 10 / np.trapezoid(theirs - before, depths) - 1
    return Comparison(error, [(results.theta.values[0], depths)], [(theirs, depths)])


def celia(case: str, **resolution: Any) -> Comparison:
    if case == "haverkamp":
        layer = {
            "law": "haverkamp",
            "theta_r": 0.075,
            "theta_s": 0.287,
            "a": 1.611e6,
            "beta": 3.96,
            "k_a": 1.175e6,
            "gamma": 4.74,
            "k_s": "0.00944 cm/s",
        }

        def curves(h: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            return 0.075 + 1.611e6 * 0.212 / (1.611e6 + np.abs(h) ** 3.96), 0.00944 * 86400 * 1.175e6 / (
                1.175e6 + np.abs(h) ** 4.74
            )

        return _against_picard(
            curves, layer, np.linspace(0, 40, 401), np.r_[-20.7, np.full(400, -61.5)], 360 / 86400, **resolution
        )
    values = (0.102, 0.368, 0.0335, 2, 0.00922 * 86400)
    return _against_picard(
        picard.van_genuchten(*values),
        soil(values),
        np.linspace(0, 60, 601),
        np.r_[-75, np.full(600, -1000.0)],
        1,
        **resolution,
    )


def miller(name: str, **resolution: Any) -> Comparison:
    values, depth, days, cell = MILLER[name]
    depths = np.linspace(0, depth, round(depth / cell) + 1)
    return _against_picard(
        picard.van_genuchten(*values), soil(values), depths, np.r_[10, depths[1:] - depth], days, **resolution
    )


def ten_years(**resolution: Any) -> Comparison:
    """The relative error of ten years' drainage against HYDRUS-1D's 4840.9 mm."""
    results = run_column(
        {"series": ["head"], "depths": [75]},
        depth=150,
        layers=[{"top": 0, "soil": soil((0.131, 0.396, 0.00423, 2.06, 4.96))}],
        weather={"file": DATA / "openre" / "infiltration.dat", "potential_et": 0},
        surface={"max_ponding": 100},
        bottom={"type": "free_drainage"},
        initial={"head": -359},
        **resolution,
    )
    years, theirs = np.arange(3652) / 365.25, 100 * np.load(DATA / "openre" / "psi_openre.npy")[1:, 7]
    return Comparison(
        results.drainage.item() / 4840.9 - 1, [(years, results["head"].values[:-1, 0])], [(years, theirs)]
    )


def _read(path: Any) -> list[dict[str, str]]:
    with path.open() as file:
        return list(csv.DictReader(file))


def twelve_textures(**resolution: Any) -> dict[str, tuple[Comparison, float, float]]:
    """The largest relative error of infiltration from 1 to 240 h, that at 240 h, and HYDRUS's late slope over k_s."""
    curves, found = _read(DATA / "infiltration_12_textures" / "hydrus_curves.csv"), {}
    for row in _read(DATA / "infiltration_12_textures" / "parameters.csv"):
        hours, theirs = np.array(
            [(point["time_h"], point["cum_infiltration_cm"]) for point in curves if point["texture"] == row["texture"]],
            float,
        ).T
        hours, theirs = hours[hours >= 0.01], theirs[hours >= 0.01]
        k_s = float(row["ks_cm_per_h"])
        layer = soil((*(float(row[key]) for key in ("theta_r", "theta_s", "alpha_per_cm", "n")), 24 * k_s))
        if row["texture"] in ("Clay", "Clay loam", "Sandy clay", "Silt clay"):
            layer["air_entry"] = -2
        results = run_column(
            {"series": ["infiltration_rate"], "times": hours / 24},
            depth=200,
            layers=[{"top": 0, "soil": layer}],
            period={"duration": hours[-1] / 24},
            surface={"type": "head", "head": 0},
            bottom={"type": "free_drainage"},
            initial={"theta": float(row["theta_i"])},
            **resolution,
        )
        ours = np.cumsum(results.infiltration_rate.values * np.diff(hours, prepend=0) / 24) / 10
        errors, late = ours / theirs - 1, hours > 100
        worst = errors[hours >= 1][np.abs(errors[hours >= 1]).argmax()]
        slope = (theirs[-1] - theirs[late][0]) / (hours[-1] - hours[late][0]) / k_s
        found[row["texture"]] = Comparison(worst, [(hours, ours)], [(hours, theirs)]), errors[-1], slope
    return found


def layered_evaporation(accuracy: str = "fine") -> dict[str, dict[str, tuple[float, float]]]:
    """For each law, each total in mm: ours and SWAP's."""
    found = {}
    for row in _read(SHARED / "reference" / "layered-evaporation.csv"):
        law = {"law": row["law"]} | ({"beta": float(row["beta"])} if row["beta"] else {})
        changes = {"sweep": None, "column.surface.evaporation": law, "column.accuracy": accuracy}
        results = vadose.run(SHARED / "scenarios" / "layered-evaporation.yaml", set=changes, progress=False)
        totals = ("evaporation", "transpiration", "drainage", "storage_change")
        found[f"{row['law']} {row['beta']}".strip()] = {
            name: (results[name].item(), float(row[name])) for name in totals
        }
    return found


def against_swap(accuracy: str) -> dict[str, np.ndarray]:
    """Each member of miller.yaml, less `swap_fine`; and its balance, from the stored terms."""
    results = vadose.run(SHARED / "scenarios" / "miller.yaml", set={"column.accuracy": accuracy}, progress=False)
    reference = _read(SHARED / "reference" / "miller.csv")
    names = {"transpiration": "transpiration", "drainage": "drainage", "final_water_table_depth": "water_table"}
    found = {
        name: results[name].values - [float(row[f"swap_fine_{key}"]) for row in reference]
        for name, key in names.items()
    }
    return found | {"balance": balance_of(results)}


def balance_of(results: xr.Dataset) -> np.ndarray:
    outflow = results.transpiration + results.evaporation + results.runoff + results.drainage
    return (results.precipitation + results.irrigation - outflow - results.storage_change).values
