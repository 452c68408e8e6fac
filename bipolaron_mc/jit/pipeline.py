"""Changes to numba's compiler for kernels, whose loops run over a handful of hops.

Loops are neither unrolled nor vectorised, and an index is never negative. That halves the machine
code, which then compiles and runs faster. A kernel must write `a[len(a) - 1]`, never `a[-1]`.

This module overrides private parts of numba, and fails to import once one of them is gone.
"""

from types import SimpleNamespace
from typing import Any, TypeVar

from llvmlite import binding
from numba import types
from numba.core import cgutils, codegen, compiler, lowering, typed_passes
from numba.core.compiler_machinery import register_pass

from .references import mark_references

_Class = TypeVar("_Class", bound=type)

_IDLE_PASSES = {
    "WithLifting",
    "InlineClosureLikes",
    "MakeFunctionToJitFunction",
    "InlineInlinables",
    "FindLiterallyCalls",
    "LiteralUnroll",
    "LiteralPropagationSubPipelinePass",
    "NopythonRewrites",
    "IRLegalization",
}
"""They serve closures, expressions of whole arrays and reference counting, which kernels lack."""


def _overriding(derived: _Class) -> _Class:
    """Were numba to rename a method, the remaining overrides would no longer fit together."""
    (base,) = derived.__bases__
    for name in vars(derived):
        if not name.startswith("__") and not hasattr(base, name) and name != "_name":
            raise ImportError(f"{base.__name__} has no {name}")
    return derived


def _with_unsigned_index(signature: Any) -> Any:
    container, index, *value = signature.args
    if not isinstance(container, types.Array):
        return signature
    if isinstance(index, types.Integer):
        index = types.uintp
    elif isinstance(index, types.BaseTuple) and all(isinstance(i, types.Integer) for i in index):
        index = types.UniTuple(types.uintp, len(index))
    return signature.replace(args=(container, index, *value))


@_overriding
class _Lower(lowering.Lower):  # type: ignore[misc]
    def pre_lower(self) -> None:
        super().pre_lower()
        self.builder.function.attributes.add("optsize")
        self.builder.function.attributes.add("noimplicitfloat")
        if self.flags.no_cpython_wrapper and not self.flags.forceinline:
            self.builder.function.attributes.add("noinline")
            mark_references(self.context, self.builder.function, self.fndesc)

    def alloca_lltype(self, name: str, lltype: Any, datamodel: Any = None) -> Any:
        """numba also measures each variable for a debugger, which is slow."""
        return cgutils.alloca_once(self.builder, lltype, name=name, zfill=False)

    def storevar(self, value: Any, name: str, argidx: int | None = None) -> None:
        """Likewise for each argument."""
        super().storevar(value, name)

    def lower_getitem(self, result: Any, expr: Any, array: Any, index: Any, signature: Any) -> Any:
        return super().lower_getitem(result, expr, array, index, _with_unsigned_index(signature))

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> Any:
        return super().lower_setitem(array, index, value, _with_unsigned_index(signature))


@_overriding
class _SourceOnly(codegen.JITCodeLibrary):  # type: ignore[misc]
    """For a function that only kernels call. It is optimised and compiled along with them."""

    def _optimize_functions(self, module: Any) -> None:
        """Only shrink it, since each call makes a copy."""
        if not hasattr(getattr(binding, "FunctionPassManager", None), "add_sroa_pass"):
            super()._optimize_functions(module)  # An older llvmlite.
            return
        module.data_layout = self._codegen._data_layout
        builder, passes = self._codegen._pass_builder(), binding.FunctionPassManager()
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        passes.add_instruction_combine_pass()
        for function in module.functions:
            if not function.is_declaration:
                passes.run(function, builder)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        """Once it is final, numba would only point the machine code to a Python environment."""
        return SimpleNamespace(set_env=lambda *_: None) if self._finalized else self._codegen


@register_pass(mutates_CFG=True, analysis_only=False)
@_overriding
class _Lowering(typed_passes.NativeLowering):  # type: ignore[misc]
    _name = "bipolaron_mc_lowering"
    lowering_class = _Lower

    def run_pass(self, state: Any) -> Any:
        if state.flags.no_cpython_wrapper:
            state.library = _SourceOnly(state.targetctx.codegen(), state.func_id.func_qualname)
        return super().run_pass(state)


class KernelCompiler(compiler.CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        if all(step is not typed_passes.NativeLowering for step, _ in pipeline.passes):
            raise LookupError("the pipeline has no NativeLowering")
        pipeline.passes = [
            (_Lowering if step is typed_passes.NativeLowering else step, description)
            for step, description in pipeline.passes
            if step.__name__ not in _IDLE_PASSES
        ]
        pipeline.finalize()
        return [pipeline]
