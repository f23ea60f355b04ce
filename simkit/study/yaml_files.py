"""Reading a user's study file."""

import re
from pathlib import Path
from typing import Any, ClassVar

import yaml

from simkit._limits import MAX_CONFIG_DEPTH, MAX_CONFIG_VALUES
from simkit._text import read_text
from simkit.errors import InputError
from simkit.study.overrides import plain
from simkit.study.size import too_deep, too_many
from simkit.study.spelling import Scalar, interpret

_TAG = "tag:yaml.org,2002:"
_MINUS = re.compile(r"(?<![\w)])\u2212(?=[\d.])|(?<=\d[eE])\u2212(?=\d)")
_FENCE = re.compile(r"\A(\s*)```\w*(\n.*\n)```\s*\Z", re.DOTALL)  # as copied from a page
_CURLY_QUOTES = re.compile(
    r"((?:^|[:,\[{-]) *)[\u201c\u201d]([^\u201c\u201d\n]*)[\u201c\u201d](?= *(?:[]},:#]|$))",
    re.MULTILINE,
)


class _Loader(yaml.SafeLoader):
    """YAML 1.2's scalars: 1e-4 is a number, and neither 010, 1:30 nor `no` changes its meaning."""

    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {}  # type: ignore[misc]

    def __init__(self, text: str, path: Path) -> None:
        super().__init__(text)
        self._path = path
        self._depth = 0
        self._extents: dict[yaml.Node, tuple[int, int]] = {}  # a collection's values and levels

    def compose_node(self, parent: Any, index: Any) -> Any:
        """Measure as it is read: aliases can make a small file huge, or endless."""
        event = self.peek_event()
        where = f"{self._path}, line {event.start_mark.line + 1}: the study"
        if self._depth > MAX_CONFIG_DEPTH:
            raise too_deep(where)
        self._depth += 1
        node: Any = super().compose_node(parent, index)
        self._depth -= 1
        if isinstance(node, yaml.ScalarNode):
            return node
        if not isinstance(event, yaml.AliasEvent):
            self._extents[node] = self._measure(node)
        if node not in self._extents or self._depth + self._extents[node][1] > MAX_CONFIG_DEPTH:
            raise too_deep(where)
        if self._extents[node][0] > MAX_CONFIG_VALUES:
            raise too_many(where)
        return node

    def _measure(self, node: yaml.Node) -> tuple[int, int]:
        children = node.value
        if isinstance(node, yaml.MappingNode):
            _check_keys([key for key, _ in node.value])
            children = [value for _, value in node.value]
        extents = [self._extents.get(child, (1, 0)) for child in children]
        deepest = max((levels for _, levels in extents), default=0)
        return 1 + sum(values for values, _ in extents), 1 + deepest


def _check_keys(keys: list[yaml.Node]) -> None:
    seen = set()
    for key in keys:
        if not isinstance(key, yaml.ScalarNode):
            raise yaml.MarkedYAMLError(problem="a key must be a name", problem_mark=key.start_mark)
        if key.value in seen:
            raise yaml.MarkedYAMLError(
                problem=f"'{key.value}' is given twice", problem_mark=key.start_mark
            )
        seen.add(key.value)


def _scalar(loader: _Loader, node: Any) -> Scalar:
    if node.tag == f"{_TAG}int":
        return Scalar(node.value, int(node.value))
    return Scalar(node.value, yaml.SafeLoader.yaml_constructors[node.tag](loader, node))


for _tag, _pattern in {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?[0-9]+(_[0-9]+)*",
    "float": r"[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?",
    "merge": r"<<",
}.items():
    _Loader.add_implicit_resolver(f"{_TAG}{_tag}", re.compile(f"(?:{_pattern})$"), None)
    if _tag != "merge":
        _Loader.add_constructor(f"{_TAG}{_tag}", _scalar)


def read_yaml(path: Path) -> dict[str, Any]:
    text = _FENCE.sub(r"\1\2", read_text(path))
    text = _CURLY_QUOTES.sub(r'\1"\2"', _MINUS.sub("-", text))
    try:
        content = interpret(_Loader(text, path).get_single_data())
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        hint = " Indent with spaces, not tabs." if "\\t" in str(error.problem) else ""
        raise InputError(f"{path}, line {line}: {error.problem}.{hint}") from None
    except InputError:
        raise
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{path} is not valid YAML: {str(error).splitlines()[0]}.") from None
    if not isinstance(content, dict):
        raise InputError(f"{path} must hold keys with values, such as 'generator: binomial'.")
    return plain(str(path), content)
