"""Running a user's file and its neighbours from stored source, apart from all other modules.

They get names of their own in `sys.modules`, so a file may be called like any library, and no
earlier version of it can linger.
"""

import builtins
import sys
import tempfile
from collections.abc import Mapping
from importlib.util import resolve_name
from pathlib import Path
from types import ModuleType
from typing import Any

from simkit._files import cache_root, write_atomically
from simkit.plugins.libraries import forget_if_edited

PREFIX = "simkit_user_"


class Importer:
    def __init__(self, sources: Mapping[str, str], folder: str | None, digest: str) -> None:
        self._sources = sources  # by path from the folder
        self._folder = folder
        self._root = PREFIX + digest
        self._modules: dict[str, ModuleType] = {}
        self.libraries: set[str] = set()  # the other top-level packages that were asked for
        # Tracebacks and Numba's cache want a file that holds exactly the source being run. Numba
        # misses changes in other files, so the folder is named after all that the code rests on.
        self.copy = Path(cache_root() or tempfile.mkdtemp(), "code", digest)

    def module(self, name: str) -> ModuleType:
        """By its dotted name from the folder."""
        if name in self._modules:
            return self._modules[name]
        parent, _, last = name.rpartition(".")
        package = self.module(parent) if parent else None
        if name in self._modules:  # its package has just imported it
            return self._modules[name]
        path = self._path(name)
        if path is None and not self._is_folder(name):
            raise ModuleNotFoundError(f"No module named '{name}'", name=name)
        module = self._create(name, path)
        try:
            if path is not None:
                self._execute(module, path)
        except BaseException:
            del self._modules[name]
            raise
        if package is not None:
            setattr(package, last, module)
        return module

    def script(self, stem: str) -> ModuleType:
        """The file that the study names, whose name need not be one that could be imported."""
        module = self._create(stem.replace(".", "_"), f"{stem}.py")
        self._execute(module, f"{stem}.py")
        return module

    def _path(self, name: str) -> str | None:
        stem = name.replace(".", "/")
        return next((p for p in (f"{stem}/__init__.py", f"{stem}.py") if p in self._sources), None)

    def _is_folder(self, name: str) -> bool:
        return any(path.startswith(name.replace(".", "/") + "/") for path in self._sources)

    def _create(self, name: str, path: str | None) -> ModuleType:
        module = self._modules[name] = ModuleType(f"{self._root}.{name}")
        sys.modules.setdefault(self._root, ModuleType(self._root))
        sys.modules[module.__name__] = module  # dataclasses and Numba look their module up there
        home = Path(self._folder) if self._folder and Path(self._folder).is_dir() else self.copy
        if path is None or path.endswith("/__init__.py"):
            module.__package__ = module.__name__
            module.__path__ = [str(home.joinpath(*name.split(".")))]
        else:
            module.__package__ = module.__name__.rpartition(".")[0]
        if path is not None:
            module.__file__ = str(home / path)
        vars(module)["__builtins__"] = {**vars(builtins), "__import__": self._import}
        return module

    def _execute(self, module: ModuleType, path: str) -> None:
        file, source = self.copy / path, self._sources[path]
        if not file.is_file() or file.read_bytes() != source.encode():
            write_atomically(file, source)
        exec(compile(source, str(file), "exec", dont_inherit=True), vars(module))

    def _import(
        self, name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> ModuleType:
        if level:
            absolute = resolve_name("." * level + name, globals["__package__"])
            name = absolute.removeprefix(self._root).removeprefix(".")
            if not name:
                raise ImportError("attempted relative import with no known parent package")
        top = name.partition(".")[0]
        itself = (globals or {}).get("__name__") == f"{self._root}.{name}" and not self._is_folder(
            top
        )
        if not level and (itself or not (self._path(top) or self._is_folder(top))):
            if top not in self.libraries:
                forget_if_edited(top)
                self.libraries.add(top)
            return __import__(name, globals, locals, fromlist)
        module = self.module(name)
        if not fromlist:
            return self._modules[top]
        for item in getattr(module, "__all__", ()) if "*" in fromlist else fromlist:
            inner = f"{name}.{item}"
            if not hasattr(module, item) and (self._path(inner) or self._is_folder(inner)):
                self.module(inner)
        return module
