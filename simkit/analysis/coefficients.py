"""Fits as plain data."""

from typing import Any

from simkit.data.reading import Studies


def fields(result: Any, *names: str) -> dict[str, Any]:
    return {name: getattr(result, name) for name in names}


def coefficients(
    fit: Any, terms: list[dict[str, str]], level: float, **inference: bool
) -> list[dict[str, Any]]:
    interval = fit.interval(level=level, **inference)
    test = fit.test(**inference)
    columns = fields(interval, "estimate", "se", "lower", "upper") | {"pvalue": test.pvalue}
    rows = []
    for index, term in enumerate(terms):
        rows.append(term | {name: values[index] for name, values in columns.items()})
    return rows


def term_names(studies: Studies) -> list[str]:
    return ["intercept", *studies.covariates] if studies.covariates else ["mean"]
