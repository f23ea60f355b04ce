"""Digests of source code, so that nothing computed by other code is reused."""

import ast
import hashlib
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

_PACKAGE_PARENT = Path(__file__).parent.parent


def syntax_digest(nodes: Sequence[ast.AST]) -> str:
    """Digest code by its meaning: blind to comments, docstrings, layout and Python version."""
    return hashlib.sha256("\0".join(_tokens(list(nodes))).encode()).hexdigest()[:16]


@cache
def module_digest(module: str) -> str:
    """Digest a simkit module with every simkit module that it imports, directly or not."""
    reached, waiting = set(), [module]
    while waiting:
        name = waiting.pop()
        if name not in reached:
            reached.add(name)
            waiting.extend(_scan(name)[1])
    digests = "".join(_scan(name)[0] for name in sorted(reached))
    return hashlib.sha256(digests.encode()).hexdigest()[:16]


def _tokens(node: object) -> Iterator[str]:
    if isinstance(node, list):
        yield "["
        for item in node:
            yield from _tokens(item)
        yield "]"
    elif isinstance(node, ast.Constant):
        yield ascii(node.value)
    elif isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return
    elif isinstance(node, ast.AST):
        yield type(node).__name__
        for field, value in ast.iter_fields(node):
            if value is not None and value != []:  # newer Pythons add empty fields
                yield field
                yield from _tokens(value)
    else:
        yield ascii(node)


def _path(module: str) -> Path | None:
    stem = _PACKAGE_PARENT.joinpath(*module.split("."))
    return next((p for p in (stem.with_suffix(".py"), stem / "__init__.py") if p.is_file()), None)


@cache
def _scan(module: str) -> tuple[str, list[str]]:
    """One module's own digest, and the simkit modules that it imports."""
    path = _path(module)
    if path is None:
        return "", []
    tree = ast.parse(path.read_bytes())
    imported = []
    for node in tree.body:
        if isinstance(node, ast.ImportFrom) and node.module and node.module.startswith("simkit"):
            for alias in node.names:
                submodule = f"{node.module}.{alias.name}"
                imported.append(submodule if _path(submodule) else node.module)
    return syntax_digest([tree]), imported
