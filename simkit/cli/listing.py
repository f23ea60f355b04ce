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
    if default is REQUIRED:
        return f"    {name:<26}{parameter.meaning} (required)"
    if default is None:
        return f"    {name:<26}{parameter.meaning}"
    shown = default["distribution"] if isinstance(default, dict) else json.dumps(default).strip('"')
    setting = f"{name}={shown}"
    return f"    {setting:<25} {parameter.meaning}"


def _named(entries: dict[str, str]) -> Iterator[str]:
    return (f"  {name:<30} {summary}" for name, summary in entries.items())


def _generators() -> Iterator[str]:
    first, *others = (spec.parameters for spec in GENERATORS.values())
    shared = set(first).intersection(*others)
    yield "  all generators take"
    for key, parameter in first.items():
        if key in shared:
            yield _parameter(key, parameter)
    for name, spec in GENERATORS.items():
        yield f"  {name}: {spec.summary}"
        for key, parameter in spec.parameters.items():
            if key not in shared:
                yield _parameter(key, parameter)
    yield (
        "  (per study): a number, a list that is recycled, or {distribution: NAME, low: a, "
        "high: b, ...}"
    )
    for name, parameters in DISTRIBUTIONS.items():
        yield f"    {name:<26}{', '.join(parameters)}".rstrip()


def _estimators() -> Iterator[str]:
    for name, spec in ESTIMATORS.items():
        yield from _named({name: spec.summary})
        for key, option in spec.options.items():
            yield _parameter(key, option)


_SECTIONS = {
    "papers": lambda: _named(bundled_papers()),
    "studies": lambda: _named(bundled_studies()),
    "generators": _generators,
    "estimators": _estimators,
    "data": lambda: ["  " + ", ".join(EXAMPLES)],
}


def list_command(arguments: list[str]) -> None:
    names = [known("section", name, _SECTIONS) for name in arguments] or list(_SECTIONS)
    sections = ["\n".join([name.capitalize(), *_SECTIONS[name]()]) for name in names]
    print("\n\n".join(sections))
