"""Keeping our machine code independent of whatever else the process has compiled.

Numba builds some operations, such as x², from small helpers. It compiles each once, with the
arithmetic of the first function to need it, which could be a `literal` step or a user's own.
"""

from typing import Any

from numba.core.compiler import Compiler

_HELPERS: dict[bool, dict[Any, Any]] = {True: {}, False: {}}  # with rearranged arithmetic, or not


class IsolatedCompiler(Compiler):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        # The context is this function's own copy.
        self.state.targetctx.cached_internal_func = _HELPERS[bool(self.state.flags.fastmath)]
