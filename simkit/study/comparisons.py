"""Checking the keys that compare estimators on the same replicates: `compare_widths` and `pairs`.

Bundled names that are not run are passed over, so that `estimators=` can narrow any study.
"""

import logging
from collections.abc import Iterable
from typing import Any

from simkit._parameters import known, refuse, text
from simkit.errors import InputError
from simkit.estimators import ESTIMATORS
from simkit.measures.pairs import as_suffix
from simkit.study.definition import Estimator


def pair_list(key: str, value: Any) -> list[list[str]]:
    """A list of pairs of labels. One pair may stand alone."""
    if isinstance(value, list) and len(value) == 2 and not any(isinstance(v, list) for v in value):
        value = [value]
    if not isinstance(value, list) or not all(isinstance(p, list) and len(p) == 2 for p in value):
        raise refuse(key, value, "a list of pairs of estimators, such as [[hartung_knapp, wald]]")
    return [[text(key, label) for label in pair] for pair in value]


def read_widths(names: list[str], estimators: list[Estimator], stopping: bool) -> list[str]:
    labels = [_label("compare_widths", name, estimators) for name in names]
    if labels and stopping:
        _warn_left_out("compare_widths")
        return []
    compared = [estimator for estimator in estimators if estimator.label in labels]
    if len({estimator.target for estimator in compared}) > 1:
        raise InputError("compare_widths needs intervals for one and the same parameter.")
    _check_suffixes("compare_widths", (estimator.label for estimator in compared))
    return [estimator.label for estimator in compared]


def read_pairs(
    pairs: list[list[str]], estimators: list[Estimator], stopping: bool
) -> list[list[str]]:
    targets = {estimator.label: estimator.target for estimator in estimators}
    checked = []
    for pair in pairs:
        first, second = (_label("pairs", name, estimators) for name in pair)
        if first == second:
            raise InputError(f"pairs compares {first} with itself. Name two estimators.")
        if first not in targets or second not in targets or [first, second] in checked:
            continue
        if targets[first] != targets[second]:
            raise InputError(
                f"pairs: {first} is about {targets[first]} and {second} about {targets[second]}, "
                "so their measures cannot be compared."
            )
        checked.append([first, second])
    if checked and stopping:
        _warn_left_out("pairs")
        return []
    _check_suffixes("pairs", (second for _, second in checked))
    return checked


def _label(key: str, name: str, estimators: list[Estimator]) -> str:
    labels = [estimator.label for estimator in estimators]
    label = known(f"estimator in {key}", name, [*labels, *ESTIMATORS])
    namesakes = [estimator.label for estimator in estimators if estimator.code.name == label]
    if label not in labels and len(namesakes) > 1:
        message = "%s: %s is passed over, as it runs under the labels %s. Name one of them."
        logging.getLogger("simkit").warning(message, key, label, ", ".join(namesakes))
    return label


def _warn_left_out(key: str) -> None:
    message = "%s is left out, as target_mcse stops each estimator by itself."
    logging.getLogger("simkit").warning(message, key)


def _check_suffixes(key: str, labels: Iterable[str]) -> None:
    by_suffix: dict[str, str] = {}
    for label in labels:
        other = by_suffix.setdefault(as_suffix(label), label)
        if other != label:
            raise InputError(
                f"{key}: the labels '{other}' and '{label}' would give the cube's variables the "
                "same name. Make them differ in a letter or a digit."
            )
