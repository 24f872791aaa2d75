"""Leaves out the work of numba's compiler that kernels do not need. They compute the same.

All of this leans on numba's private parts, so `compiler` uses it only for some versions.
"""

import operator
from functools import partial
from graphlib import TopologicalSorter
from types import SimpleNamespace
from typing import Any

from numba.core import codegen, compiler, ir
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.types import Any as Anything
from numba.core.types.functions import BaseFunction
from numba.core.types.misc import VarArg, unliteral
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.core.untyped_passes import IRProcessing
from numba.cpython.builtins import do_minmax
from numba.extending import lower_builtin

_NEEDLESS_PASSES = {
    *("InlineClosureLikes", "MakeFunctionToJitFunction"),  # for closures
    *("FindLiterallyCalls", "LiteralUnroll", "LiteralPropagationSubPipelinePass"),
    *("NopythonRewrites", "WithLifting"),  # for array expressions, and `with`
    "IRLegalization",  # marks where each variable dies, to count references
}


class _KernelCode(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Optimised once. numba would do it three times, to be rid of reference counts."""

    def finalize(self) -> None:
        callees: dict[Any, list[Any]] = {}
        waiting: list[Any] = [self]
        while waiting:
            if (code := waiting.pop()) not in callees:
                is_whole = code is not self and not isinstance(code, _HelperCode)
                callees[code] = [] if is_whole else code._linking_libraries
                waiting += callees[code]
        # Callers first: the linker drops a function that nothing has asked for yet.
        _self, *self._linking_libraries = reversed([*TopologicalSorter(callees).static_order()])
        super().finalize()

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _HelperCode(_KernelCode):
    """Left as it is for a kernel to link. numba would link it, optimise it and make machine code
    of it at each level of calls, though only the kernel's is ever run.
    """

    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


# numba compiles `min` and `max` as functions, anew for each set of types and each kind of caller.
# These two stand for them, given several numbers, and become plain comparisons.
def _min(*numbers: Any) -> None: ...
def _max(*numbers: Any) -> None: ...


@infer_global(_min)
class _MinTyping(AbstractTemplate):  # type: ignore[misc]
    def generic(self, given: Any, named: Any) -> Any:
        plain = [*map(unliteral, given)]
        return signature(self.context.unify_types(*plain), *plain) if len(plain) > 1 else None


@infer_global(_max)
class _MaxTyping(_MinTyping):
    pass


def _compare(beats: Any, context: Any, builder: Any, form: Any, values: Any) -> Any:
    return do_minmax(context, builder, form.args, values, beats)


lower_builtin(_min, VarArg(Anything))(partial(_compare, operator.lt))
lower_builtin(_max, VarArg(Anything))(partial(_compare, operator.gt))


@register_pass(mutates_CFG=False, analysis_only=False)
class _CompareInPlace(FunctionPass):  # type: ignore[misc]
    _name = "simsupport_compare_in_place"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            for value in (assignment.value for assignment in block.find_insts(ir.Assign)):
                if isinstance(value, ir.Global) and (value.value is min or value.value is max):
                    value.value = _min if value.value is min else _max
        return True


_resolve = BaseFunction.get_call_type
_resolved: dict[tuple[Any, ...], tuple[Any, Any]] = {}


def _resolve_once(function: Any, context: Any, given: Any, named: Any) -> Any:
    """For each `+` or `[]` numba tries dozens of forms, anew in each round of inferring types."""
    key = function, *given, *dict(named).items()
    if key not in _resolved:
        form = _resolve(function, context, given, named)
        _resolved[key] = form, function.get_impl_key(form)
    form, function._impl_keys[form.args] = _resolved[key]
    return form


class QuickCompiler(compiler.Compiler):  # type: ignore[misc]
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        code = _HelperCode if self.state.flags.no_cpython_wrapper else _KernelCode
        self.state.library = code(self.state.targetctx.codegen(), "kernel")
        self.state.library.enable_object_caching()

    def _compile_core(self) -> Any:
        # Its lock keeps others from compiling meanwhile, so the user's own functions are untouched.
        functions: Any = BaseFunction
        before, functions.get_call_type = functions.get_call_type, _resolve_once
        try:
            return super()._compile_core()
        finally:
            functions.get_call_type = before

    def define_pipelines(self) -> list[Any]:
        (pipeline,) = super().define_pipelines()
        pipeline.passes[:] = [p for p in pipeline.passes if p[0].__name__ not in _NEEDLESS_PASSES]
        pipeline.add_pass_after(_CompareInPlace, IRProcessing)
        pipeline.finalize()
        return [pipeline]
