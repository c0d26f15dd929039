"""Statistics and analyses of a job's results. They work while it runs, on the members solved so far."""

from collections.abc import Callable
from typing import Annotated, Any

from fastapi import APIRouter, Query
from fastapi.responses import JSONResponse
from pydantic import BaseModel, ConfigDict, Field

from vadose.api.context import Context, NamedJob, Shared
from vadose.api.job_routes import Members
from vadose.api.problems import documented
from vadose.service import statistics
from vadose.service.overview import describe
from vadose.service.selection import Answer, names_in, numbers_in, selections_in
from vadose.service.store import ResultStore
from vadose.workers.jobs import Job

router = APIRouter(prefix="/v1/jobs/{id}", tags=["results"], responses=documented(404, 410, 422, 503))

Finite = Annotated[float, Field(allow_inf_nan=False)]
Nested = Annotated[Any, Field(description="An array over `dims`; null where it is undefined.")]


class About(BaseModel):
    model_config = ConfigDict(extra="forbid")

    variable: str = Field(examples=["drainage"])
    select: list[str] = Field([], description="`DIMENSION=LABEL`, to keep one label of a dimension.")


class Pooled(About):
    pool: list[str] = Field(
        [], description="Dimensions to reduce over besides `member`; a sweep axis with its weights."
    )

    @property
    def options(self) -> dict[str, Any]:
        return {"pool": names_in(self.pool), "select": selections_in(self.select)}


class MomentsQuery(Pooled):
    quantiles: list[str] = Field([], description="Levels from 0 to 1, such as `0.05,0.5,0.95`.")


class HistogramQuery(Pooled):
    bins: int = Field(30, ge=1)
    min: Finite = Field(None)  # type: ignore[assignment]
    max: Finite = Field(None)  # type: ignore[assignment]
    log: bool = Field(False, description="Bins of equal ratio.")


class Reply(BaseModel):
    variable: str
    units: str
    dims: list[str]
    coords: dict[str, list[Any]]
    members: Members


class Moments(Reply):
    count: Nested
    mean: Nested
    sd: Nested
    standard_error: Nested
    skewness: Nested
    kurtosis: Nested
    min: Nested
    max: Nested
    quantiles: Any = Field(None, description="With the levels as one more dimension.")
    numerical_error: Any = Field(None, description="With `error_sample`: the mean of this run less a finer one.")
    largest_numerical_error: Any = None


class Histogram(Reply):
    edges: list[float]
    counts: Any = Field(description="An array over `dims` and the bins.")
    below: Nested
    above: Nested


class Description(BaseModel):
    name: str
    notes: list[str]
    members: Members
    failures: dict[str, int]
    axes: list[str]
    coords: dict[str, dict[str, Any]]
    variables: dict[str, dict[str, Any]]


async def answered(context: Context, job: Job, ask: Callable[[ResultStore], Answer]) -> JSONResponse:
    return await context.query(job, lambda store: JSONResponse(ask(store).as_json()))


@router.get("/variables", response_model=Description)
async def variables(job: NamedJob, context: Shared) -> JSONResponse:
    """What the results hold, and why any members failed."""
    return await context.query(job, lambda store: JSONResponse(describe(store)))


@router.get("/moments", response_model=Moments)
async def moments(job: NamedJob, context: Shared, query: Annotated[MomentsQuery, Query()]) -> JSONResponse:
    """Count, mean, sd (with n − 1), standard error, skewness, excess kurtosis, extremes, and quantiles on request."""
    options: Any = query.options | {
        "quantiles": numbers_in(query.quantiles, "quantiles"),
        "limits": context.jobs.limits,
    }
    return await answered(context, job, lambda store: statistics.moments(store, query.variable, **options))


@router.get("/histogram", response_model=Histogram)
async def histogram(job: NamedJob, context: Shared, query: Annotated[HistogramQuery, Query()]) -> JSONResponse:
    """Counts in bins that all cases share."""
    options: Any = query.options | {"bounds": (query.min, query.max), "log": query.log, "limits": context.jobs.limits}
    return await answered(
        context, job, lambda store: statistics.histogram(store, query.variable, query.bins, **options)
    )
