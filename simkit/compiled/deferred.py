"""A shortcut that nearly halves the time to compile, and changes no result.

Numba optimises and assembles every function for itself, then again inside each caller. Routines
run only inside kernels, so theirs can wait until the kernel is linked. This needs Numba's
internals, and so is used only with the releases on which it was tried.
"""

from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core.codegen import JITCodeLibrary

from simkit.compiled.isolated import IsolatedCompiler

_TRIED = ("0.68.",)


class _Unfinished(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        whole: Any = self._final_module
        for function in whole.functions:
            if not function.is_declaration and function.linkage == llvm.Linkage.external:
                function.linkage = "linkonce_odr"
        # Callers link the whole. What Numba goes on to assemble holds only its own bookkeeping.
        self._shared_module = whole
        kept = [str(variable) for variable in whole.global_variables if "NumbaEnv" in variable.name]
        self._final_module: Any = llvm.parse_assembly("\n".join(kept))
        self._final_module.data_layout = whole.data_layout


class _RoutineCompiler(IsolatedCompiler):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _Unfinished(self.state.targetctx.codegen(), "routine")


ROUTINE_COMPILER = _RoutineCompiler if numba.__version__.startswith(_TRIED) else IsolatedCompiler
