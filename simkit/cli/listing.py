"""`simkit list`. It imports no numerical library."""

import json
from collections.abc import Iterator

from simkit._bundled import bundled_papers, bundled_studies
from simkit._parameters import REQUIRED, Parameter, known
from simkit.data import EXAMPLES
from simkit.estimators import ESTIMATORS
from simkit.generators import DISTRIBUTIONS, GENERATORS


def _parameter(name: str, parameter: Parameter) -> str:
    default = parameter.default
    if default is REQUIRED or default is None:
        return f"    {name:<26}{parameter.meaning}{' (required)' * (default is REQUIRED)}"
    shown = default["distribution"] if isinstance(default, dict) else json.dumps(default).strip('"')
    return f"    {f'{name}={shown}':<25} {parameter.meaning}"


def _named(entries: dict[str, str]) -> Iterator[str]:
    return (f"  {name:<30} {summary}" for name, summary in entries.items())


def _generators() -> Iterator[str]:
    first, *others = (spec.parameters for spec in GENERATORS.values())
    shared = {name: p for name, p in first.items() if all(name in other for other in others)}
    yield "  all generators take"
    yield from (_parameter(*item) for item in shared.items())
    for name, spec in GENERATORS.items():
        yield f"  {name}: {spec.summary}"
        yield from (_parameter(*item) for item in spec.parameters.items() if item[0] not in shared)
    yield (
        "  (per study): a number, a list that is recycled, or {distribution: NAME, low: a, "
        "high: b, ...}"
    )
    for name, parameters in DISTRIBUTIONS.items():
        yield f"    {name:<26}{', '.join(parameters)}".rstrip()


def _estimators() -> Iterator[str]:
    for name, spec in ESTIMATORS.items():
        yield from _named({name: spec.summary})
        yield from (_parameter(*item) for item in spec.options.items())


_SECTIONS = {
    "papers": lambda: _named(bundled_papers()),
    "studies": lambda: _named(bundled_studies()),
    "generators": _generators,
    "estimators": _estimators,
    "data": lambda: ["  " + ", ".join(EXAMPLES)],
}


def list_command(arguments: list[str]) -> None:
    names = [known("section", name, _SECTIONS) for name in arguments] or list(_SECTIONS)
    print("\n\n".join("\n".join([name.capitalize(), *_SECTIONS[name]()]) for name in names))
