"""Numba's compiler, without the work that kernels have no use for."""

from collections.abc import Iterator
from contextlib import contextmanager
from types import CodeType
from typing import Any

import llvmlite.binding as llvm
from numba.core import codegen, compiler, typed_passes, types, untyped_passes
from numba.core.registry import CPUDispatcher
from numba.core.targetconfig import ConfigStack

_FOR_ARRAYS = (
    untyped_passes.InlineClosureLikes,
    typed_passes.NopythonRewrites,
    typed_passes.IRLegalization,
)
"""For comprehensions, array expressions and freeing memory: nothing to code that allocates none."""


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        """Numba's passes over each function are skipped: those over the module repeat them."""
        module.data_layout = self._codegen._data_layout

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if function.name.startswith("_ZN7cpython"):
                # The wrapper is a fifth of LLVM's work, and its own time goes to calls into Python.
                function.attributes.add("noinline")
                function.attributes.add("optnone")
        super().add_ir_module(module)


class _InlinedLibrary(_Library):
    """Code that is only ever copied into its callers needs no machine code of its own."""

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True
        whole = self._get_module_for_linking()
        # Numba still stores the address of the function's environment in a global.
        names = [each.name for each in whole.global_variables if "NumbaEnv" in each.name]
        globals_ = "".join(f'@"{name}" = common global i8* null\n' for name in names)
        self._final_module = llvm.parse_assembly(globals_)
        self._final_module.data_layout = whole.data_layout
        self._final_module.triple = whole.triple
        super()._finalize_final_module()


class _CallTypes:
    """Numba tries every template of an operator each time that it meets one, and over again."""

    def __init__(self) -> None:
        self._resolve = types.BaseFunction.get_call_type
        self._known: dict[tuple[Any, ...], tuple[Any, Any]] = {}
        self._flags, self._options = None, ""

    def of(self, function: Any, context: Any, arguments: Any, keywords: Any) -> Any:
        if (flags := ConfigStack.top_or_none()) is not self._flags:
            self._flags, self._options = flags, flags.get_mangle_string()
        key = function, self._options, *arguments, *dict(keywords).items()
        if key not in self._known:
            signature = self._resolve(function, context, arguments, keywords)
            self._known[key] = signature, function.get_impl_key(signature)
        signature, function._impl_keys[signature.args] = self._known[key]
        return signature


_call_types = _CallTypes()


@contextmanager
def _replaced(owner: type, name: str, method: Any) -> Iterator[None]:
    before = getattr(owner, name)
    setattr(owner, name, method)
    try:
        yield
    finally:
        setattr(owner, name, before)


def _compile(pipeline: Any, function: Any) -> Any:
    state = pipeline.state
    if state.library is None:
        kind = _InlinedLibrary if state.flags.no_cpython_wrapper else _Library
        state.library = kind(state.targetctx.codegen(), function.__qualname__)
        state.library.enable_object_caching()
        state.flags.no_cfunc_wrapper = True
    return compiler.CompilerBase.compile_extra(pipeline, function)


class Pipeline(compiler.Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        """Numba's own functions, such as `max` and `np.empty`, are spared the same work.

        The compiler's lock is held, so other people's code never meets what is replaced here.
        """
        with (
            _replaced(compiler.Compiler, "compile_extra", _compile),
            _replaced(types.BaseFunction, "get_call_type", lambda *call: _call_types.of(*call)),
        ):
            return _compile(self, function)

    def define_pipelines(self) -> Any:
        (manager,) = super().define_pipelines()
        if not (self.state.flags.nrt or _has_inner_functions(self.state.func_id.code)):
            manager.passes = [each for each in manager.passes if each[0] not in _FOR_ARRAYS]
        return [manager]


def _has_inner_functions(code: CodeType) -> bool:
    return any(isinstance(constant, CodeType) for constant in code.co_consts)


class Dispatcher(CPUDispatcher):  # type: ignore[misc]
    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        """One version for each list of types, and a call sees only its own.

        Numba would compile another for each constant and each width of integer, and would weigh
        the versions for other models, with a warning for each record that begins as theirs do.
        """
        plain = {name: _plain(kind) for name, kind in dict(keywords).items()}
        template, *call = super().get_call_template(tuple(map(_plain, arguments)), plain)
        template.cases = [self.overloads[tuple(call[1])].signature]
        return template, *call


def _plain(kind: Any) -> Any:
    if isinstance(kind, types.IntegerLiteral | types.BooleanLiteral):
        kind = kind.literal_type
    return types.int64 if kind in types.signed_domain else kind
