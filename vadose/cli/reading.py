"""Commands that read a store."""

import json
from argparse import Namespace
from typing import Any

from vadose.cli.summary import print_summary
from vadose.cli.tables import print_answer, print_table
from vadose.queries import results_of
from vadose.service import statistics
from vadose.service.analysis import distributions
from vadose.service.analysis.regression import regression
from vadose.service.analysis.sensitivity import sensitivity
from vadose.service.faults import InputError
from vadose.service.overview import describe
from vadose.service.selection import Answer, names_in, numbers_in, selections_in

_QUANTILES = (0.05, 0.5, 0.95)


def selection_in(options: Namespace) -> dict[str, Any]:
    return {"select": selections_in(options.select)} | ({"pool": names_in(options.pool)} if "pool" in options else {})


def report(answer: Answer, options: Namespace) -> None:
    if options.json:
        print(json.dumps(answer.as_json()))
    else:
        print_answer(answer)


def show(options: Namespace) -> None:
    results = results_of(options.store)
    if options.variable:
        return report(
            statistics.moments(results, options.variable, quantiles=_QUANTILES, **selection_in(options)), options
        )
    if options.pool or options.select:
        raise InputError("--pool and --select need --variable")
    description = describe(results)
    if options.json:
        return print(json.dumps(description))
    print_summary(results)
    variables = description["variables"].items()
    rows = [[name, about["units"], ", ".join(results.own_dims(name)), about["long_name"]] for name, about in variables]
    print_table(["variable", "units", "by", "meaning"], rows, 4, most=None)
    print("\nFor one variable's moments and quantiles, add --variable NAME.")


def analyse(options: Namespace) -> None:
    about, chosen = (results_of(options.store), options.variable), selection_in(options)
    match options.analysis:
        case "histogram":
            answer = statistics.histogram(
                *about, options.bins, bounds=(options.min, options.max), log=options.log, **chosen
            )
        case "exceedance":
            answer = statistics.exceedance(*about, numbers_in(options.threshold, "threshold"), **chosen)
        case "regression":
            answer = regression(*about, names_in(options.inputs), names_in(options.log), **chosen)
        case "goodness-of-fit":
            answer = distributions.goodness_of_fit(*about, **chosen)
        case "comparison":
            answer = distributions.comparison(*about, options.axis, options.margin, **chosen)
        case _:
            answer = sensitivity(*about, **chosen)
    report(answer, options)
