"""Multiple linear regression, with its tests."""

from dataclasses import dataclass

import numpy as np

from vadose.solver.laws import Array


@dataclass(frozen=True)
class Regression:
    """Each array has a value for each predictor: NaN for one that is constant."""

    intercept: float
    coefficient: Array
    standard_error: Array
    standardised: Array  # the change in sds of the response for one sd of the predictor
    p_value: Array
    r_squared: float
    residual_sd: float


@np.errstate(all="ignore")
def regress(predictors: Array, response: Array) -> Regression:
    """Predictors are columns. Raises ValueError where they can't be told apart, or there are too few rows."""
    from scipy.special import stdtr

    varies = (predictors != predictors[:1]).any(axis=0)
    freedom = len(response) - int(varies.sum()) - 1
    if freedom < 1:
        raise ValueError(f"{varies.sum()} predictors need at least {varies.sum() + 2} rows, not {len(response)}")
    centre, spread = predictors[:, varies].mean(axis=0), predictors[:, varies].std(axis=0)
    scores, deviations = (predictors[:, varies] - centre) / spread, response - response.mean()
    left, singular, right = np.linalg.svd(scores, full_matrices=False)
    if len(singular) and singular[-1] < 1e-9 * singular[0]:
        raise ValueError("some of the predictors are linear functions of each other")
    slopes = right.T @ (left.T @ deviations / singular)
    squares = np.square(deviations - scores @ slopes).sum()
    errors = np.sqrt(squares / freedom * np.square(right.T / singular).sum(axis=1))

    columns = np.full((4, len(varies)), np.nan)
    columns[:, varies] = (
        slopes / spread,
        errors / spread,
        slopes / response.std(),
        2 * stdtr(freedom, -np.abs(slopes / errors)),
    )
    intercept, r_squared = response.mean() - (slopes / spread) @ centre, 1 - squares / np.square(deviations).sum()
    return Regression(float(intercept), *columns, float(r_squared), float(np.sqrt(squares / freedom)))  # type: ignore[call-arg]
