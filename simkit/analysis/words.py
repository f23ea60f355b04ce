"""Numbers in sentences, on the scale of the analysis and on that which people report."""

from typing import Any

import numpy as np

from simkit.data.measures import MEASURES


def number(value: float | None, digits: int = 3) -> str:
    """A limit that is null in JSON is infinite."""
    if value is None or np.isinf(value):
        return "infinity"
    return f"{value:z.0f}" if 10**digits <= abs(value) < 1e9 else f"{value:z.{digits}g}"


def span(result: dict[str, Any]) -> str:
    """An interval, after its estimate if it has one."""
    limits = f"{number(result['lower'])} to {number(result['upper'])}"
    return f"{number(result['estimate'])} ({limits})" if "estimate" in result else limits


def reported_as(measure: str, slope: bool = False) -> str | None:
    """The name of the scale to which effects go back. Slopes do so only from logarithms."""
    entry = MEASURES[measure]
    if not slope:
        return entry.back_name
    return f"factor on the {entry.back_name}" if entry.back == "exp" else None


def transformed(result: dict[str, Any], measure: str) -> dict[str, float]:
    back = MEASURES[measure].transform
    assert back is not None
    with np.errstate(over="ignore"):
        return {key: back(result[key]) for key in ("estimate", "lower", "upper") if key in result}


def on_both_scales(result: dict[str, Any], measure: str, slope: bool = False) -> str:
    name = reported_as(measure, slope)
    if name is None:
        return span(result)
    return f"{span(result)}; {name} {span(transformed(result, measure))}"


def for_outcome(result: dict[str, Any], measure: str, slope: bool = False) -> str:
    """One of several outcomes, whose own name says what it is."""
    if reported_as(measure, slope) is None:
        return span(result)
    return f"{span(result)}, transformed back {span(transformed(result, measure))}"


def rate(share: float) -> str:
    """With the digits that the tables show."""
    return f"{round(float(share), 3):.1%}"


def percent(share: float) -> str:
    return f"{100 * share:.6g}%"
