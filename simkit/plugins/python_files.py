"""A function in a user's Python file, carried as source so that workers need no copy of it."""

import ast
import inspect
import os
import sys
import tokenize
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from simkit._source import syntax_digest
from simkit._text import read_text
from simkit.errors import InputError, RunError, unknown
from simkit.plugins.base import digests_from
from simkit.plugins.importing import PREFIX, Importer
from simkit.plugins.libraries import (
    LOADING,
    files_read,
    forget_below,
    forget_if_edited,
    is_editable,
    library_digests,
)
from simkit.plugins.python_calls import PythonPlugin, describe

_MOST_FILES = 2000


class PythonFile(PythonPlugin):
    """Its digest covers whole files: what a function can reach cannot be told from its text."""

    kind = "python"

    def __init__(
        self,
        name: str,
        folder: str | None,
        data: dict[str, str],
        module: str,
        sources: dict[str, str],
        libraries: dict[str, str],
    ) -> None:
        super().__init__(name, folder, data)
        self.module = module
        self.sources = sources  # of the file and all that it imports from its folder, by path
        self.libraries = libraries  # digests or versions of what it imports from elsewhere
        self.uses_simkit = "simkit" in libraries
        self._copy = ""

    @classmethod
    def read(cls, path: Path, name: str, depends_on: list[Path]) -> "PythonFile":
        """Run the file once, to find the data files and libraries that it rests on."""
        folder, sources = path.absolute().parent, _gather(path)
        trial = cls(name, str(folder), digests_from(folder, depends_on), path.stem, sources, {})
        with LOADING, files_read([folder, Path.cwd()]) as read:
            if any("importlib" in source for source in sources.values()):
                forget_below(folder)  # so that what it imports by name shows among the added
            before = set(sys.modules)
            _, imported = trial._run()
            added = set(sys.modules) - before
        imported |= {name for name in added if _is_own_library(name)}
        data = digests_from(folder, [*depends_on, *read])
        return cls(name, str(folder), data, path.stem, sources, library_digests(imported))

    def __str__(self) -> str:
        return f"{self.module}.py:{self.name}"

    def _identity(self) -> Any:
        code = {path: syntax_digest([_parse(path, text)]) for path, text in self.sources.items()}
        return [self.module, code, self.libraries]

    def _fields(self) -> dict[str, Any]:
        return {"module": self.module, "sources": self.sources, "libraries": self.libraries}

    def _load(self) -> Callable[..., Any]:
        with LOADING:
            for library in self.libraries:
                forget_if_edited(library)
            function, _ = self._run()
            check_libraries(self, self.libraries)
        return function

    def _run(self) -> tuple[Callable[..., Any], set[str]]:
        """The function, and the libraries that its files name."""
        importer = Importer(self.sources, self.folder, self.digest)
        self._copy = f"{importer.copy}{os.sep}"
        try:
            with _on_path(self.folder):
                names = vars(importer.script(self.module))
                libraries = importer.libraries | self._late_libraries()
        except (Exception, SystemExit) as error:
            raise InputError(f"running {self.module}.py {describe(error)}.") from None
        if not callable(names.get(self.name)):
            functions = [name for name, value in names.items() if inspect.isfunction(value)]
            raise unknown(f"function in {self.module}.py", self.name, functions)
        return names[self.name], libraries

    def _late_libraries(self) -> set[str]:
        """Imports inside functions happen only when they are called, but count all the same."""
        local = {path.removesuffix(".py").partition("/")[0] for path in self.sources}
        trees = [_parse(path, text) for path, text in self.sources.items()]
        names = {name for tree in trees for name in _imports(tree)} - local
        for name in names - set(sys.stdlib_module_names):
            forget_if_edited(name)
            with suppress(ImportError):  # the function may do without it
                import_module(name)
        return names

    def _traceback(self, error: BaseException) -> str:
        return super()._traceback(error).replace(self._copy, "")


def check_libraries(plugin: PythonPlugin, expected: dict[str, str]) -> None:
    """Refuse to compute with other libraries than those under whose digests results are filed."""
    for name, digest in library_digests(expected).items():
        if digest != expected[name]:
            raise RunError(
                f"{plugin} uses {name}, which here is not the version with which the study was "
                "set up. Install the same one everywhere, and run the study again."
            )


def _is_own_library(name: str) -> bool:
    """Such as a module that the file finds by changing `sys.path`."""
    return not name.startswith(PREFIX) and is_editable(sys.modules[name])


@contextmanager
def _on_path(folder: str | None) -> Iterator[None]:
    """As for a script, so that importlib finds the neighbours too."""
    added = folder is not None and folder not in sys.path
    if added:
        sys.path.append(str(folder))
    try:
        yield
    finally:
        if added:
            sys.path.remove(str(folder))


def _gather(path: Path) -> dict[str, str]:
    """The file, and every module or whole package beside it that it imports."""
    folder = path.parent
    sources: dict[str, str] = {}
    waiting = [path]
    seen: set[str] = set()
    while waiting:
        file = waiting.pop()
        relative = file.relative_to(folder).as_posix()
        if relative in sources:
            continue
        sources[relative] = _source(file)
        if len(sources) > _MOST_FILES:
            raise InputError(
                f"{path} imports more than {_MOST_FILES:,} files from its folder. Install that "
                "code, and name the function as package.module:function."
            )
        tree = _parse(relative, sources[relative])
        for name in _imports(tree) - seen:
            seen.add(name)
            waiting += _beside(folder, name)
    return dict(sorted(sources.items()))


def _beside(folder: Path, name: str) -> list[Path]:
    """The files of the top-level module or package of this name, if it lies in the folder."""
    if name == "simkit" or name in sys.builtin_module_names:
        return []
    package, module = folder / name, folder / f"{name}.py"
    if (package / "__init__.py").is_file():
        return sorted(package.rglob("*.py"))
    if module.is_file():
        return [module]
    if package.is_dir():  # without __init__.py it gives way to a library of the same name
        spec = find_spec(name) if name not in sys.modules else sys.modules[name].__spec__
        if spec is None or spec.origin is None:
            return sorted(package.rglob("*.py"))
    return []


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


def _imports(tree: ast.AST) -> set[str]:
    """The top-level names in its absolute imports."""
    names = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            names.append(node.module)
    return {name.partition(".")[0] for name in names}
