"""A validated study: plain data that can be stored, and read back without running any code."""

import hashlib
import json
from dataclasses import asdict, dataclass, field
from enum import Enum
from functools import cached_property
from itertools import combinations, product
from typing import Any

from simkit._contract import Conventions, Cost
from simkit.errors import InputError
from simkit.plugins.base import Plugin
from simkit.plugins.references import from_record

FORMAT_VERSION = 2  # of cubes, checkpoints and the study's record


def check_format(version: Any, what: object) -> None:
    if not isinstance(version, int) or version > FORMAT_VERSION:
        raise InputError(f"{what} has format version {version}: upgrade simkit to read it.")


def digest(value: Any) -> str:
    """A key for plain data, in which 0 and 0.0 are the same."""
    return hashlib.sha256(json.dumps(_whole(value), sort_keys=True).encode()).hexdigest()[:20]


def _whole(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _whole(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_whole(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


@dataclass(frozen=True)
class Code:
    """A bundled generator or estimator by name, or a user's function; and which version of it."""

    name: str
    digest: str
    function: Plugin | None = None


@dataclass(frozen=True)
class Estimator:
    label: str
    code: Code
    options: dict[str, Any]
    target: str
    cost: Cost
    batched: bool = True
    several_targets: bool = False  # whether it is one of several from one user's function
    preparation: dict[str, Any] = field(default_factory=dict)  # of counts: the options that it sets
    scale: str | None = None  # of its results, such as "log_risk_ratio"; None: the generator's

    @property
    def identity(self) -> list[Any]:
        """All that decides its results. Without a preparation it is what it always was."""
        plain = [self.code.name, self.code.digest, self.options, self.target, self.batched]
        return [*plain, self.preparation, self.scale] if self.preparation or self.scale else plain


@dataclass(frozen=True)
class Axis:
    name: str
    labels: list[Any]
    settings: list[dict[str, Any]]  # the parameters that each label stands for


@dataclass(frozen=True)
class Scenario:
    position: tuple[int, ...]
    parameters: dict[str, Any]
    key: str  # from the parameters that differ from the defaults, so new parameters leave it alone
    k: int
    outcomes: int | None
    name: str  # its values on the axes, such as "k=5 tau=0.1"


class Kind(Enum):
    ESTIMATOR = "one estimator's results"
    WIDTHS = "which of two intervals is the narrower"
    PAIR = "the joint moments of two estimators' results"


@dataclass(frozen=True)
class Unit:
    """What is stored and resumed on its own."""

    key: str
    members: tuple[int, ...]
    kind: Kind = Kind.ESTIMATOR


@dataclass(frozen=True)
class Recipe:
    """All that a worker needs besides the scenario."""

    generator: Code
    estimators: list[Estimator]
    conventions: Conventions
    seed: int
    compare_widths: list[str]
    keep_replicates: bool
    pairs: list[list[str]] = field(default_factory=list)  # of labels

    @property
    def functions(self) -> list[Plugin]:
        """The users' own."""
        codes = [self.generator, *(estimator.code for estimator in self.estimators)]
        return [code.function for code in codes if code.function is not None]

    @cached_property
    def units(self) -> list[Unit]:
        shared = [self.generator.name, self.generator.digest, self.seed, asdict(self.conventions)]
        units = [Unit(digest([shared, *e.identity]), (i,)) for i, e in enumerate(self.estimators)]
        compared = [i for i, e in enumerate(self.estimators) if e.label in self.compare_widths]
        for pair in combinations(sorted(compared, key=lambda i: units[i].key), 2):
            units.append(Unit(digest([units[i].key for i in pair]), pair, Kind.WIDTHS))
        labels = [estimator.label for estimator in self.estimators]
        for first, second in self.pairs:
            pair = labels.index(first), labels.index(second)
            units.append(Unit(digest(["pair", *(units[i].key for i in pair)]), pair, Kind.PAIR))
        return units


@dataclass(frozen=True)
class Study:
    name: str
    recipe: Recipe
    defaults: dict[str, Any]
    fixed: dict[str, Any]
    axes: list[Axis]
    exclude: list[dict[str, list[Any]]]
    reps: int
    target_mcse: dict[str, float]
    config: dict[str, Any]  # resolved, as a user would write it
    sizes: list[list[Any]] = field(default_factory=list)  # k and outcomes of each scenario

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis.labels) for axis in self.axes)

    def positions(self) -> list[tuple[int, ...]]:
        """The grid's cells that are not excluded."""
        everywhere = product(*map(range, self.shape))
        return [p for p in everywhere if not any(self.matches(rule, p) for rule in self.exclude)]

    def matches(self, rule: dict[str, list[Any]], position: tuple[int, ...]) -> bool:
        labels = self.labels(position)
        return all(labels[axis] in values for axis, values in rule.items())

    def labels(self, position: tuple[int, ...]) -> dict[str, Any]:
        return {axis.name: axis.labels[i] for axis, i in zip(self.axes, position, strict=True)}

    def parameters(self, position: tuple[int, ...]) -> dict[str, Any]:
        parameters = self.defaults | self.fixed
        for axis, index in zip(self.axes, position, strict=True):
            parameters |= axis.settings[index]
        return parameters

    def scale_of(self, estimator: Estimator, position: tuple[int, ...]) -> Any:
        """The measure that the estimator analyses in this cell; None if nothing names one."""
        return estimator.scale or self.parameters(position).get("measure")

    def describe(self, position: tuple[int, ...]) -> str:
        return " ".join(f"{axis}={label}" for axis, label in self.labels(position).items())

    @cached_property
    def scenarios(self) -> list[Scenario]:
        scenarios = []
        for position, (k, outcomes) in zip(self.positions(), self.sizes, strict=True):
            parameters = self.parameters(position)
            telling = {n: v for n, v in parameters.items() if (n, v) not in self.defaults.items()}
            name = self.describe(position)
            scenarios.append(Scenario(position, parameters, digest(telling), k, outcomes, name))
        return scenarios

    def to_json(self, with_folders: bool = False) -> str:
        """Workers need the folders of users' functions. A cube must not depend on them."""
        record = {"format_version": FORMAT_VERSION, **asdict(self)}
        return json.dumps(record, default=lambda plugin: plugin.record(with_folders))

    @classmethod
    def from_json(cls, text: str, origin: object) -> "Study":
        """Raises ValueError, KeyError or TypeError if the record is damaged."""
        record = dict(json.loads(text))
        check_format(record.pop("format_version"), origin)
        recipe = record["recipe"]
        recipe["generator"] = _code(recipe["generator"])
        recipe["estimators"] = [
            Estimator(**entry | {"code": _code(entry["code"]), "cost": Cost(*entry["cost"])})
            for entry in recipe["estimators"]
        ]
        recipe["conventions"] = Conventions(**recipe["conventions"])
        record["recipe"] = Recipe(**recipe)
        record["axes"] = [Axis(**axis) for axis in record["axes"]]
        return cls(**record)


def _code(record: dict[str, Any]) -> Code:
    function = None if record["function"] is None else from_record(record["function"])
    return Code(record["name"], record["digest"], function)
