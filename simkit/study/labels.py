"""Labels for an estimator that a study lists several times, from the options that differ."""

import json
import re
from dataclasses import replace
from typing import Any

from simkit.study.definition import Estimator, digest


def told_apart(namesakes: list[Estimator]) -> list[Estimator]:
    """Estimators that have one label, each with its own; exact duplicates still share theirs."""
    settings = [
        {"target": e.target, **e.options, **e.preparation, "batched": e.batched} for e in namesakes
    ]
    names = dict.fromkeys(name for its_settings in settings for name in its_settings)
    differing = [name for name in names if len({digest(s.get(name)) for s in settings}) > 1]
    for with_names in False, True:  # options' names only where their values alone do not tell
        endings = [
            "".join(f"_{_word(n, s[n], with_names)}" for n in differing if s.get(n) is not None)
            for s in settings
        ]
        if len(set(endings)) == len(set(map(digest, settings))):
            break
    return [replace(e, label=e.label + end) for e, end in zip(namesakes, endings, strict=True)]


def _word(name: str, value: Any, with_name: bool) -> str:
    if isinstance(value, bool):
        return name if value else f"not_{name}"
    text = value if isinstance(value, str) else json.dumps(value).removesuffix(".0")
    text = re.sub(r"[^\w.-]+", "_", text).strip("_")
    return text if text[:1].isalpha() and not with_name else f"{name}_{text}"
