"""Keeping machine code between runs.

Numba's own check misses a change in a function called from another file. So a kernel's folder is
named after all the code that its module can reach, and nothing else about the file counts.
"""

import hashlib
import logging
import os
from contextlib import suppress
from functools import cache
from typing import Any, ClassVar

import numba
from numba.core import caching

from simkit._files import cache_root
from simkit._source import module_digest


def enable_caching(dispatcher: Any) -> None:
    """Keep a kernel's machine code, if there is anywhere to write it."""
    if cache_root() is not None:
        dispatcher._cache = _KernelCache(dispatcher.py_func)


class _Locator(caching._CacheLocator):
    def __init__(self, function: Any, source_file: str) -> None:
        self._module, self._py_file = function.__module__, source_file

    @classmethod
    def from_function(cls, function: Any, source_file: str) -> "_Locator":
        return cls(function, source_file)

    def get_cache_path(self) -> str:
        return os.path.join(str(cache_root()), module_digest(self._module))

    def get_source_stamp(self) -> str:
        return module_digest(self._module)

    def get_disambiguator(self) -> str:
        return numba.__version__


class _Storage(caching.CompileResultCacheImpl):
    _locator_classes: ClassVar[list[Any]] = [_Locator]  # type: ignore[misc]


class _KernelCache(caching.FunctionCache):
    """A cache that is full or damaged costs time, and nothing else."""

    _impl_class = _Storage

    def load_overload(self, signature: Any, context: Any) -> Any:
        self._choose_file(signature, context.codegen())
        try:
            return super().load_overload(signature, context)
        except Exception:  # a damaged pickle fails in many ways
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        self._choose_file(signature, compiled.codegen)
        try:
            super().save_overload(signature, compiled)
        except OSError as error:
            _warn_once(str(cache_root()), error.strerror)

    def _choose_file(self, signature: Any, codegen: Any) -> None:
        """One for each signature and processor: in a shared index, two writers can mix them up."""
        variant = hashlib.sha256(repr((signature, codegen.magic_tuple())).encode()).hexdigest()
        self._cache_file = caching.IndexDataCacheFile(
            self.cache_path,
            f"{self._impl.filename_base}-{variant[:16]}",
            self._impl.locator.get_source_stamp(),
        )


@cache
def _warn_once(folder: str, cause: str | None) -> None:
    logging.getLogger("simkit").warning(
        "Compiled kernels cannot be kept in %s: %s. The next run compiles them again; "
        "NUMBA_CACHE_DIR chooses another folder.",
        folder,
        cause,
    )
