"""Checks for the parameters that can be mappings: distributions, and `selection`."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any

from simkit._parameters import (
    REQUIRED,
    Check,
    Parameter,
    choice,
    flag,
    integer,
    known,
    listed,
    number,
    one_or_several,
    read_all,
    refuse,
)
from simkit.errors import InputError

POSITIVE = number(0, ends="()")
_LARGEST_SIZE = 10**9

# Their parameters beside `low` and `high`, which all but the unbounded ones need.
DISTRIBUTIONS: dict[str, dict[str, Check]] = {
    "normal": {"mean": number(), "sd": POSITIVE},
    "lognormal": {"median": POSITIVE, "log_sd": POSITIVE},
    "uniform": {},
    "log_uniform": {},
    "truncated_normal": {"mean": number(), "sd": POSITIVE},
    "truncated_lognormal": {"median": POSITIVE, "log_sd": POSITIVE},
    "truncated_chi2": {"scale": POSITIVE},
}
UNBOUNDED = ("normal", "lognormal")
_MOST_IMPOSSIBLE = 0.001  # the share of an unbounded distribution that is cut off unasked
_OUT_OF_REACH = 2.0**-54  # no draw goes so far into a tail


def _by_study(check: Check, least: float, most: float, limit: Check) -> Check:
    """A number, a list that is recycled over the studies, or a distribution to draw from.

    Possible values lie from `least` to `most`; `limit` checks an unbounded distribution's limits.
    """

    def check_value(key: str, value: Any) -> Any:
        if not isinstance(value, dict):
            return one_or_several(check)(key, value)
        name = known(f"{key}.distribution", value.get("distribution", ""), DISTRIBUTIONS)
        checks = {"distribution": choice(name), "low": check, "high": check, **DISTRIBUTIONS[name]}
        parameters = {
            setting: Parameter(its_check, REQUIRED, f"{name} needs it")
            for setting, its_check in checks.items()
        }
        if name in UNBOUNDED:
            del parameters["low"], parameters["high"]  # so that labels show them last
            parameters |= dict.fromkeys(("low", "high"), Parameter(limit, None, ""))
        parameters["quantiles"] = Parameter(flag, False, "")
        values = read_all(f"key of {key}", f"{key}.", value, parameters)
        if name in UNBOUNDED:
            values = _kept_possible(key, values, least, most)
        if not values.get("low", -math.inf) < values.get("high", math.inf):
            raise InputError(f"{key}.low must be below {key}.high.")
        return values

    return check_value


def _kept_possible(key: str, spec: dict[str, Any], least: float, most: float) -> dict[str, Any]:
    """Write in the limits of the possible values, where the distribution reaches beyond them."""
    z = _z_score(spec)
    tails = {  # for each end: its limit, the share beyond it, and the share within the other end
        "low": (least, _tail(-z(least)), 1 if spec["high"] is None else _tail(-z(spec["high"]))),
        "high": (most, _tail(z(most)), 1 if spec["low"] is None else _tail(z(spec["low"]))),
    }
    limits = {}
    for end, (limit, beyond, within) in tails.items():
        if spec[end] is not None or beyond <= _OUT_OF_REACH * within:
            continue
        if beyond > _MOST_IMPOSSIBLE * within:
            side = "below" if end == "low" else "above"
            raise InputError(
                f"{key}: {100 * beyond / max(within, beyond):.3g}% of this {spec['distribution']} "
                f"distribution lies {side} {limit:,}, where values are impossible. Change its "
                f"parameters, or truncate it by giving {key}.{end}."
            )
        limits[end] = limit
    return {name: value for name, value in (spec | limits).items() if value is not None}


def _z_score(spec: dict[str, Any]) -> Callable[[float], float]:
    if spec["distribution"] == "normal":
        return lambda x: (x - spec["mean"]) / spec["sd"]
    return lambda x: (math.log(x) - math.log(spec["median"])) / spec["log_sd"] if x else -math.inf


def _tail(z: float) -> float:
    return math.erfc(z / math.sqrt(2)) / 2


POSITIVE_BY_STUDY = _by_study(POSITIVE, 0, math.inf, number(0))
RISK_BY_STUDY = _by_study(number(0, 1, ends="()"), 0, 1, number(0, 1))


def size_by_study(smallest: int) -> Check:
    size = integer(smallest, _LARGEST_SIZE)
    return _by_study(size, smallest, _LARGEST_SIZE, size)


SELECTION_KEYS = {
    "cutoffs": Parameter(listed(number(0, 1, ends="()")), REQUIRED, "one-sided p-values"),
    "chances": Parameter(
        listed(number(0, 1)), REQUIRED, "of publication, from the smallest p-values to the largest"
    ),
}


def selection_rule(key: str, value: Any) -> Any:
    """The word none, or a step function of the p-value."""
    if isinstance(value, str) and value.lower() == "none":
        return "none"
    if not isinstance(value, dict):
        raise refuse(key, value, "none, or a mapping such as {cutoffs: [0.025], chances: [1, 0.2]}")
    rule = read_all(f"key of {key}", f"{key}.", value, SELECTION_KEYS)
    cutoffs, chances = rule["cutoffs"], rule["chances"]
    if any(first >= second for first, second in pairwise(cutoffs)):
        raise refuse(f"{key}.cutoffs", cutoffs, "increasing")
    if len(chances) != len(cutoffs) + 1:
        allowed = f"{len(cutoffs) + 1} numbers: one up to each cutoff, and one above the last"
        raise refuse(f"{key}.chances", chances, allowed)
    if max(chances) == 0:
        raise refuse(f"{key}.chances", chances, "above 0 somewhere, or nothing is published")
    return rule
