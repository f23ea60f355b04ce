"""Users' own functions, carried as source so that workers need no copy of the file."""

import ast
import builtins
import inspect
import linecache
import sys
import tokenize
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from simkit._source import module_digest, syntax_digest
from simkit._text import read_text
from simkit.errors import InputError, unknown

_loaded: dict[tuple[str, ...], Callable[..., Any]] = {}


@dataclass(frozen=True)
class UserFunction:
    """A function, with the source of its file and of the neighbouring files that it imports."""

    module: str
    name: str
    sources: dict[str, str]

    @classmethod
    def read(cls, reference: str) -> "UserFunction":
        """From `path/to/file.py:function`."""
        file, _, name = reference.rpartition(":")
        if not file.endswith(".py") or not name.isidentifier():
            raise InputError(f"'{reference}' does not name a function. Write file.py:function.")
        path = Path(file)
        sources, waiting = {}, [path]
        while waiting:
            current = waiting.pop()
            if current.stem not in sources:
                sources[current.stem] = _source(current)
                imported = _imports(_parse(current.name, sources[current.stem]))
                waiting += [p for m in imported if (p := path.with_name(f"{m}.py")).is_file()]
        function = cls(path.stem, name, dict(sorted(sources.items())))
        function.load()
        return function

    def __str__(self) -> str:
        return f"{self.module}.py:{self.name}"

    @property
    def uses_simkit(self) -> bool:
        trees = map(ast.parse, self.sources.values())
        return any(name.split(".")[0] == "simkit" for tree in trees for name in _imports(tree))

    def digest(self) -> str:
        """Covers what the function can reach, so editing its neighbours does not change it."""
        statements = ast.parse(self.sources[self.module]).body
        nodes = _reachable(statements, self.name)
        reached: set[str] = set()
        waiting = [name for node in nodes for name in _imports(node)]
        while waiting:
            if (name := waiting.pop()) in self.sources and name not in reached:
                reached.add(name)
                waiting += _imports(ast.parse(self.sources[name]))
        neighbours = [ast.parse(self.sources[name]) for name in sorted(reached)]
        statistics = module_digest("simkit.stats") if self.uses_simkit else ""
        return syntax_digest([ast.Name(self.name), ast.Constant(statistics), *nodes, *neighbours])

    def load(self) -> Callable[..., Any]:
        """Run the file, once in each process, and give the function."""
        key = (self.module, self.name, *self.sources.values())
        if key not in _loaded:
            try:
                names = vars(self._execute(self.module, {}))
            except (Exception, SystemExit) as error:
                raise InputError(f"running {self.module}.py {describe(error)}.") from None
            if not callable(names.get(self.name)):
                functions = [name for name, value in names.items() if inspect.isfunction(value)]
                raise unknown(f"function in {self.module}.py", self.name, functions)
            _loaded[key] = names[self.name]
        return _loaded[key]

    def arguments(self) -> dict[str, Any]:
        """The function's named arguments with their defaults, or `inspect.Parameter.empty`."""
        parameters = inspect.signature(self.load()).parameters.values()
        return {
            p.name: p.default for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
        }

    def _execute(self, name: str, modules: dict[str, ModuleType]) -> ModuleType:
        def import_neighbour(imported: str, *rest: Any, **options: Any) -> ModuleType:
            if imported not in self.sources or imported == name:
                return __import__(imported, *rest, **options)
            return modules.get(imported) or self._execute(imported, modules)

        module = modules[name] = ModuleType(f"simkit_user_{name}")
        sys.modules[module.__name__] = module  # dataclasses look their module up there
        vars(module)["__builtins__"] = {**vars(builtins), "__import__": import_neighbour}
        file, source = f"{name}.py", self.sources[name]
        linecache.cache[file] = (len(source), None, source.splitlines(keepends=True), file)
        exec(compile(source, file, "exec"), vars(module))
        return module


def describe(error: BaseException) -> str:
    """One line on an exception from a user's code."""
    message = " ".join(str(error).split())[:120]
    return f"raised {type(error).__name__}" + (f": {message}" if message else "")


def user_traceback(error: BaseException) -> str:
    """The traceback from the user's function down."""
    frames = error.__traceback__
    return "".join(
        traceback.format_exception(type(error), error, frames.tb_next if frames else None)
    )


def _source(path: Path) -> str:
    try:
        with tokenize.open(path) as file:
            return file.read()
    except (OSError, SyntaxError, UnicodeError):
        return read_text(path)  # which copes with the encoding or explains the fault


def _parse(file: str, source: str) -> ast.Module:
    try:
        return ast.parse(source)
    except (SyntaxError, ValueError) as error:
        line = getattr(error, "lineno", 1)
        raise InputError(f"{file}, line {line}: {getattr(error, 'msg', error)}.") from None


def _imports(tree: ast.AST) -> list[str]:
    names = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            names.append(node.module)
    return names


def _bound_names(statement: ast.stmt) -> set[str] | None:
    """The names that a plain definition binds; None for a statement that might do anything."""
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return {statement.name}
    if isinstance(statement, ast.Import | ast.ImportFrom):
        names = {(alias.asname or alias.name).split(".")[0] for alias in statement.names}
        return None if "*" in names else names
    if isinstance(statement, ast.Assign) and all(
        isinstance(t, ast.Name) for t in statement.targets
    ):
        return {ast.unparse(target) for target in statement.targets}
    if isinstance(statement, ast.If) and ast.unparse(statement.test) == "__name__ == '__main__'":
        return set()
    return None


def _reachable(statements: list[ast.stmt], name: str) -> list[ast.stmt]:
    needed, chosen = {name}, set[int]()
    while True:
        before = len(chosen)
        for index, statement in enumerate(statements):
            bound = _bound_names(statement)
            if index not in chosen and (bound is None or bound & needed):
                chosen.add(index)
                needed |= {node.id for node in ast.walk(statement) if isinstance(node, ast.Name)}
        if needed & {"globals", "eval", "exec"}:
            return statements
        if len(chosen) == before:
            return [statements[index] for index in sorted(chosen)]
