"""Reading a user's study file."""

import re
from pathlib import Path
from typing import Any, ClassVar

import yaml

from simkit._text import read_text
from simkit.errors import InputError

_MAX_VALUES = 2_000_000
_MAX_DEPTH = 20
_TYPOGRAPHY = str.maketrans("\u2212\u201c\u201d", '-""')


class _Loader(yaml.SafeLoader):
    """YAML 1.2's scalars: 1e-4 is a number, and neither 010, 1:30 nor `no` changes its meaning."""

    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {}  # type: ignore[misc]

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise yaml.MarkedYAMLError(
                        problem=f"'{key.value}' is given twice", problem_mark=key.start_mark
                    )
                seen.add(key.value)
        return super().construct_mapping(node, deep)


for _tag, _pattern in {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?[0-9]+(_[0-9]+)*",
    "float": r"[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?",
    "merge": r"<<",
}.items():
    _Loader.add_implicit_resolver(f"tag:yaml.org,2002:{_tag}", re.compile(f"(?:{_pattern})$"), None)
_Loader.add_constructor("tag:yaml.org,2002:int", lambda _loader, node: int(node.value))


def read_yaml(path: Path) -> dict[str, Any]:
    text = read_text(path).translate(_TYPOGRAPHY)
    try:
        content = yaml.load(text, _Loader)
        _check_size(content, path)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        hint = " Indent with spaces, not tabs." if "\\t" in str(error.problem) else ""
        raise InputError(f"{path}, line {line}: {error.problem}.{hint}") from None
    except InputError:
        raise
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        raise InputError(f"{path} is not valid YAML: {str(error).splitlines()[0]}.") from None
    if not isinstance(content, dict):
        raise InputError(f"{path} must hold keys with values, such as 'generator: binomial'.")
    return content


def _check_size(content: Any, path: Path) -> None:
    """Aliases can make a small file huge, or endless."""
    waiting = [(content, 0)]  # values, each with its depth
    count = 0
    while waiting:
        value, depth = waiting.pop()
        count += 1
        if count > _MAX_VALUES or depth > _MAX_DEPTH:
            raise InputError(
                f"{path} expands to more than {_MAX_VALUES:,} values or {_MAX_DEPTH} levels."
            )
        if isinstance(value, dict):
            waiting += [(item, depth + 1) for item in value.values()]
        elif isinstance(value, list):
            waiting += [(item, depth + 1) for item in value]
