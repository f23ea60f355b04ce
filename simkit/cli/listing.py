"""`simkit list`. It imports no numerical library."""

import json
from collections.abc import Iterator

from simkit._bundled import bundled_examples, bundled_papers, bundled_studies
from simkit._parameters import REQUIRED, Parameter, known
from simkit.data import EXAMPLES
from simkit.estimators import ESTIMATORS
from simkit.estimators.count_options import COUNT_OPTIONS
from simkit.generators import GENERATORS, GeneratorSpec
from simkit.generators.checks import DISTRIBUTIONS, UNBOUNDED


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
    one_outcome = [spec for spec in GENERATORS.values() if not spec.several_outcomes]
    groups = {"all generators": list(GENERATORS.values()), "those of one outcome also": one_outcome}
    groups["those with a size n also"] = [s for s in one_outcome if "n" in s.parameters]
    shared: set[str] = set()
    for who, (first, *others) in groups.items():
        yield f"  {who} take"
        for key, parameter in first.parameters.items():
            alike = all(_meaning(spec, key) == parameter.meaning for spec in others)
            if alike and key not in shared:
                shared.add(key)
                yield _parameter(key, parameter)
    for name, spec in GENERATORS.items():
        yield f"  {name}: {spec.summary}"
        for key, parameter in spec.parameters.items():
            if key not in shared:
                yield _parameter(key, parameter)
    yield "  (per study): a number, a list that is recycled, or {distribution: NAME, ...}"
    for name, parameters in DISTRIBUTIONS.items():
        limits = "low and high if wanted" if name in UNBOUNDED else "low, high"
        yield f"    {name:<26}{', '.join([*parameters, limits])}"


def _meaning(spec: GeneratorSpec, key: str) -> str | None:
    return spec.parameters[key].meaning if key in spec.parameters else None


def _estimators() -> Iterator[str]:
    for name, spec in ESTIMATORS.items():
        yield from _named({name: spec.summary})
        for key, option in spec.options.items():
            yield _parameter(key, option)
    yield "  on counts, estimators of one outcome also take (by default as the generator has them)"
    for key, option in COUNT_OPTIONS.items():
        yield _parameter(key, option)


_SECTIONS = {
    "papers": lambda: _named(bundled_papers()),
    "studies": lambda: _named(bundled_studies()),
    "examples": lambda: _named(bundled_examples()),
    "generators": _generators,
    "estimators": _estimators,
    "data": lambda: ["  " + ", ".join(EXAMPLES)],
}


def list_command(arguments: list[str]) -> None:
    names = [known("section", name, _SECTIONS) for name in arguments] or list(_SECTIONS)
    sections = ["\n".join([name.capitalize(), *_SECTIONS[name]()]) for name in names]
    print("\n\n".join(sections))
