"""Results that are plain dicts, and show their tables in a notebook."""

from collections.abc import Callable
from typing import Any

import yaml

from simkit._notebook import paragraph
from simkit.report.formats import Table

Sections = Callable[[dict[str, Any]], list[str | Table]]


class Findings(dict[str, Any]):
    def __init__(self, content: dict[str, Any], sections: Sections) -> None:
        super().__init__(content)
        self._sections = sections

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)  # a copy or a pickle is a plain dict

    def _repr_html_(self) -> str:
        parts = self._sections(self)
        return "\n".join(paragraph(p) if isinstance(p, str) else p._repr_html_() for p in parts)


for _dumper in yaml.SafeDumper, yaml.Dumper:  # which would not take a subclass for a dict
    _dumper.add_representer(Findings, yaml.SafeDumper.represent_dict)
