"""The study file, and any files of the user's, that give a cube again."""

import re
from typing import Any

import yaml

from simkit.report.pages.content import Block, Folded, Listing, paragraph
from simkit.study.definition import Study


def how_to_rerun(study: Study) -> list[Block]:
    blocks: list[Block] = [
        paragraph("Save this as `study.yaml`, and run `simkit run study.yaml`."),
        Listing(study_yaml(study.config), "yaml"),
    ]
    sources: dict[str, str] = {}
    for function in study.recipe.functions:
        sources |= function.sources
        if not function.sources:
            blocks.append(paragraph(f"It also needs the function {function}, which is not stored."))
    if sources:
        blocks.append(paragraph("Save these files beside it. They are as the study ran them."))
    for name, text in sources.items():
        blocks.append(Folded(name, [Listing(text, "python" if name.endswith(".py") else "r")]))
    return blocks


class _Dumper(yaml.SafeDumper):
    """Quotes all text but plain words, since a study file reads 1e3 as a number."""

    def represent_text(self, text: str) -> yaml.ScalarNode:
        is_word = re.fullmatch(r"[A-Za-z_]\w*", text)
        return self.represent_scalar("tag:yaml.org,2002:str", text, None if is_word else '"')


_Dumper.add_representer(str, _Dumper.represent_text)


def study_yaml(config: dict[str, Any]) -> str:
    text = yaml.dump(
        _literal(config),
        Dumper=_Dumper,
        sort_keys=False,
        default_flow_style=None,
        allow_unicode=True,
    )
    # Reading a study file straightens typographic quotes and minus signs, unless escaped.
    return re.sub("[−“”]", lambda match: f"\\u{ord(match[0]):04x}", text)


def _literal(value: Any) -> Any:
    """With ${ escaped, which would otherwise be read as an interpolation."""
    if isinstance(value, dict):
        return {key: _literal(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_literal(item) for item in value]
    if isinstance(value, str):
        return re.sub(r"(\\*)\$\{", r"\1\1\\${", value)
    return value
