"""Two ways to start sooner. They lean on numba's internals, so an untested release goes the usual way."""

from types import SimpleNamespace
from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.runtime import rtsys

_IS_TESTED = numba.version_info.short in ((0, 68),)


class _LinkedOnly(JITCodeLibrary):  # type: ignore[misc]
    """Cuts a third from the first compilation.

    numba optimises every function that a kernel calls, and makes machine code of it, before doing both again inside
    the kernel. Here a callee is only linked in.
    """

    _finalized: bool

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda name, environment: None)

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    def _optimize_functions(self, module: Any) -> None:
        """numba would set up its passes anew for each function that is only declared."""
        module.data_layout = self._codegen._data_layout
        for function in (each for each in module.functions if not each.is_declaration):
            passes, builder = self._codegen._function_pass_manager()
            passes.run(function, builder)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _CalleeCompiler(Compiler):  # type: ignore[misc]
    def __init__(self, typing: Any, target: Any, library: Any, *more: Any) -> None:
        super().__init__(typing, target, _LinkedOnly(target.codegen(), "callee"), *more)


CALLEE_OPTIONS: dict[str, Any] = {"pipeline_class": _CalleeCompiler} if _IS_TESTED else {}


def loading_quickly(kernel: Any) -> Any:
    """Before it loads cached machine code, numba imports all that it would need to compile. That takes a second."""
    if not _IS_TESTED:
        return kernel
    cache = kernel._cache

    def load(signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with cache._guard_against_spurious_io_errors():
            return cache._load_overload(signature, context)

    cache.load_overload = load
    return kernel
