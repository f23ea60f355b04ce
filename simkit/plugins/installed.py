"""A function that can be imported, named as `package.module:function`."""

import inspect
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from simkit.errors import InputError, unknown
from simkit.plugins.base import digests_from
from simkit.plugins.libraries import (
    LOADING,
    code_digest,
    forget_if_edited,
    is_editable,
    library_digests,
)
from simkit.plugins.python_calls import PythonPlugin, describe
from simkit.plugins.python_files import check_libraries


class InstalledFunction(PythonPlugin):
    """Workers need the package too. Its digest covers all of the package's code."""

    kind = "installed"

    def __init__(
        self,
        name: str,
        folder: str | None,
        data: dict[str, str],
        module: str,
        code: str,
        libraries: dict[str, str],
    ) -> None:
        super().__init__(name, folder, data)
        self.module, self.code, self.libraries = module, code, libraries
        self.uses_simkit = "simkit" in libraries

    @classmethod
    def read(cls, module: str, name: str, depends_on: list[Path]) -> "InstalledFunction":
        top = module.partition(".")[0]
        with LOADING:
            _import(module, name)
            used = _used_by(top)
            code, libraries = code_digest(sys.modules[top]), library_digests(used | {top})
        folder = Path.cwd()
        return cls(name, str(folder), digests_from(folder, depends_on), module, code, libraries)

    def __str__(self) -> str:
        return f"{self.module}:{self.name}"

    def _identity(self) -> Any:
        return [self.module, self.code, self.libraries]

    def _fields(self) -> dict[str, Any]:
        return {"module": self.module, "code": self.code, "libraries": self.libraries}

    def _load(self) -> Callable[..., Any]:
        with LOADING:
            for library in self.libraries:
                forget_if_edited(library)
            function = _import(self.module, self.name)
            check_libraries(self, self.libraries)
        return function


def _import(module: str, name: str) -> Callable[..., Any]:
    forget_if_edited(module.partition(".")[0])
    try:
        imported = import_module(module)
    except (Exception, SystemExit) as error:
        raise InputError(
            f"importing {module} {describe(error)}. A file of your own is named with its ending, "
            f"as in {module.rpartition('.')[2]}.py:{name}."
        ) from None
    function = getattr(imported, name, None)
    if not callable(function):
        functions = [name for name, value in vars(imported).items() if inspect.isfunction(value)]
        raise unknown(f"function in {module}", name, functions)
    return function  # type: ignore[no-any-return]


def _used_by(package: str) -> set[str]:
    """Simkit, and the editable packages, from which the package's modules hold anything."""
    homes = set()
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] == package:
            for value in list(vars(module).values()):
                if isinstance(value, ModuleType):
                    homes.add(value.__name__.partition(".")[0])
                elif inspect.isfunction(value) or inspect.isclass(value):
                    homes.add(str(value.__module__).partition(".")[0])
    loaded = homes & set(sys.modules)
    return {home for home in loaded if home == "simkit" or is_editable(sys.modules[home])}
