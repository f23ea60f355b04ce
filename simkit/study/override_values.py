"""Parsing the value of a `key=value` argument with Hydra's grammar."""

import re
from itertools import accumulate
from typing import Any

from hydra.core.override_parser import overrides_parser as grammar
from hydra.core.override_parser.overrides_visitor import HydraErrorListener, HydraOverrideVisitor
from hydra.errors import HydraException

from simkit._limits import MAX_CONFIG_DEPTH
from simkit.errors import InputError
from simkit.study.size import too_deep
from simkit.study.spelling import Scalar

_QUOTED = re.compile(r"""('[^']*'|"[^"]*")""")


class _Visitor(HydraOverrideVisitor):
    """Keeps the text of each scalar, except in the arguments of functions such as int(…)."""

    def visitPrimitive(self, ctx: Any) -> Any:
        return _with_text(super().visitPrimitive(ctx), ctx)

    def visitDictKey(self, ctx: Any) -> Any:
        return _with_text(super().visitDictKey(ctx), ctx)

    def visitFunction(self, ctx: Any) -> Any:
        return HydraOverrideVisitor(self.functions).visitFunction(ctx)


def _with_text(value: Any, ctx: Any) -> Any:
    if value is None or isinstance(value, int | float):
        return Scalar(ctx.getText().strip(), value)
    return value


def parse_value(key: str, text: str) -> Any:
    """Lists, mappings, text and `Scalar`s."""
    pieces = _QUOTED.split(text)  # unquoted and quoted in turn
    pieces[::2] = [piece.replace("\N{MINUS SIGN}", "-") for piece in pieces[::2]]
    brackets = re.findall(r"[][(){}]", "".join(pieces[::2]))
    depths = accumulate(1 if bracket in "[({" else -1 for bracket in brackets)
    if max(depths, default=0) > MAX_CONFIG_DEPTH:
        raise too_deep(key)
    lexer = grammar.OverrideLexer(grammar.InputStream(f"key={''.join(pieces)}"))
    parser = grammar.OverrideParser(grammar.CommonTokenStream(lexer))
    for stage in lexer, parser:
        stage.removeErrorListeners()
        stage.addErrorListener(HydraErrorListener())
    try:
        override = _Visitor(grammar.create_functions()).visit(parser.override())
    except (HydraException, RecursionError):
        raise InputError(
            f"cannot read the value of {key}: {text[:200]}. Write a list as [a,b], and put quotes "
            "around text with special characters."
        ) from None
    if override.is_sweep_override():
        raise InputError(
            f"{key}={text} gives several values. Write a list as {key}=[a,b], and decimals "
            "with a point."
        )
    return override.value()
