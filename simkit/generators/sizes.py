"""The studies' sizes. Without `rng` they are representative ones, in which nothing is random."""

import numpy as np
from numpy.random import Generator

from simkit._batch import Scenario
from simkit._types import Array
from simkit.errors import InputError
from simkit.generators import per_study


def check_large(scenario: Scenario) -> None:
    given = [name for name in ("large", "large_share") if scenario[name] is not None]
    if len(given) > 1:
        raise InputError("give either large or large_share, not both.")
    if scenario["n_large"] is not None and not given:
        raise InputError("n_large needs large, the number of studies of that size, or large_share.")
    if scenario["n_large"] is None and given and scenario[given[0]] > 0:
        raise InputError(f"{given[0]} needs n_large, the size of these studies.")
    if _large_count(scenario) > scenario["k"]:
        raise InputError(f"large is {scenario['large']}; it must be at most k = {scenario['k']}.")


def check_arms(scenario: Scenario) -> None:
    check_large(scenario)
    if scenario["n_treatment"] is None:
        return
    if scenario["allocation"] != 1:
        raise InputError("give either n_treatment or allocation, not both.")
    if scenario["n_large"] is not None:
        raise InputError(
            "n_treatment would leave the large studies' treated arms small. With n_large, give "
            "allocation in its place."
        )


def one_arm(scenario: Scenario, smallest: int, rng: Generator | None, size: int) -> Array:
    """The first studies are the large ones, and `n` is for the rest."""
    large = _large_count(scenario)
    counts = {"n_large": large, "n": scenario["k"] - large}
    groups = [_values(scenario, name, k, rng, size) for name, k in counts.items() if k]
    if len(groups) == 1:
        return per_study.whole(groups[0], smallest)
    rows = np.broadcast_shapes(*(group.shape[:-1] for group in groups))
    full = [np.broadcast_to(g, (*rows, k)) for g, k in zip(groups, counts.values(), strict=True)]
    return per_study.whole(np.concatenate(full, axis=-1), smallest)


def arms(
    scenario: Scenario, smallest: int, rng: Generator | None, size: int
) -> tuple[Array, Array]:
    """Sizes of the treated and the control arms."""
    k, control = scenario["k"], one_arm(scenario, smallest, rng, size)
    if scenario["n_treatment"] is None:
        treated = control * _values(scenario, "allocation", k, rng, size, axis=1)
    else:
        treated = _values(scenario, "n_treatment", k, rng, size, axis=1)
    return per_study.whole(treated, smallest), control


def columns(treated: Array, control: Array, shape: tuple[int, ...]) -> dict[str, Array]:
    return {"n1i": np.broadcast_to(treated, shape), "n2i": np.broadcast_to(control, shape)}


def _large_count(scenario: Scenario) -> int:
    if scenario["large_share"] is None:
        return int(scenario["large"] or 0)
    # Halves go up, also where the product falls just short of one, as 0.29 × 50 does.
    return int(scenario["large_share"] * scenario["k"] + 0.5 + 1e-9)


def _values(
    scenario: Scenario, name: str, k: int, rng: Generator | None, size: int, axis: int = 0
) -> Array:
    if rng is None:
        return per_study.representative(scenario[name], k, axis)
    return per_study.values(scenario[name], k, rng, size)
