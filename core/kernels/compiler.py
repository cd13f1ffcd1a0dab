"""From a kernel's source to machine code, with Numba.

Left alone, Numba optimises every function, makes machine code and a Python wrapper for it, and does
it all again within each caller. Here callees stay unoptimised *drafts*, and only the kernel that
Python calls is optimised, with all of them.
"""

import gc
import inspect
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np
from numba import from_dtype, types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Flags
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher, cpu_target

from treepack.core.kernels import intrinsics
from treepack.core.kernels.gil import STAND_INS
from treepack.core.kernels.loader import MachineCode, TablesType, processor
from treepack.core.kernels.signatures import Signature
from treepack.core.kernels.source import Source

_OPTIONS = {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_LEAN = {"_nrt": False, "forceinline": True}
_WRAPPER_PREFIX = "_ZN7cpython"

_callees: dict[Source, Any] = {}


def prepare() -> None:
    """Load the rest of Numba."""
    cpu_target.target_context.refresh()


def compile_kernel(source: Source, signature: Signature, symbol: str) -> MachineCode:
    with global_compiler_lock, _drafting(source) as codegen:
        dispatcher = CPUDispatcher(source.rebound(), targetoptions=_options(source))
        source.bind(dispatcher.py_func, _callee)
        dispatcher.compile(tuple(map(_numba_type, signature[2:])))
        [result] = dispatcher.overloads.values()
        module, names = result.library._final_module, result.fndesc
        for value in (*module.functions, *module.global_variables):
            if value.name == names.llvm_cpython_wrapper_name:
                value.name = symbol
            elif value.name == names.env_name:
                value.name = f"{symbol}_constants"
            elif value.name in STAND_INS:
                value.name = STAND_INS[value.name]
            elif not value.is_declaration and not value.name.startswith("NRT_"):
                value.linkage = "internal"
        JITCodeLibrary._optimize_final_module(result.library)
        object_file = codegen._tm.emit_object(module)
        return MachineCode(processor(), symbol, object_file, list(result.environment.consts))


class _Callee(CPUDispatcher):
    """A kernel as other kernels call it. Constants and `int` parameters do not specialise it."""

    def __init__(self, source: Source) -> None:
        options = _options(source) | {"no_cpython_wrapper": True}
        super().__init__(source.rebound(), targetoptions=options)
        parameters = inspect.signature(source.function).parameters.values()
        self._is_int = [parameter.annotation is int for parameter in parameters]

    def get_call_template(self, args: Any, kws: Any) -> Any:
        python_signature, given = self._compiler.fold_argument_types(args, kws)
        general = tuple(map(_general, given, self._is_int))
        self.compile(general)
        return _Template(self.overloads[general].signature), python_signature, given, {}


class _Template:
    """Answers the typing of a call with one signature, to which Numba casts the arguments."""

    def __init__(self, signature: Any) -> None:
        self._signature = signature

    def __call__(self, context: Any) -> "_Template":
        return self

    def apply(self, args: Any, kws: Any) -> Any:
        return self._signature


def _general(kind: Any, is_int: bool) -> Any:
    if isinstance(kind, types.StarArgTuple | types.StarArgUniTuple):
        return types.StarArgTuple.from_types([_general(member, True) for member in kind])
    kind = types.unliteral(kind)
    is_whole = kind == types.boolean or (isinstance(kind, types.Integer) and kind.signed)
    return types.int64 if is_int and is_whole else kind


def _callee(source: Source) -> Any:
    if source.intrinsic:
        return getattr(intrinsics, source.function.__name__)
    if source not in _callees:
        _callees[source] = _Callee(source)
        source.bind(_callees[source].py_func, _callee)
    return _callees[source]


def _options(source: Source) -> dict[str, Any]:
    return _OPTIONS | (_LEAN if source.lean else {})


def _numba_type(signature: Signature) -> Any:
    match signature:
        case ("array", dtype, dimensions, layout):
            return types.Array(from_dtype(dtype), dimensions, layout)
        case ("number", dtype):
            return from_dtype(np.dtype(dtype))
        case ("tuple", named, *members):
            return types.BaseTuple.from_types(list(map(_numba_type, members)), named)
        case ("tables",):
            return TablesType()
    return types.none


@contextmanager
def _drafting(source: Source) -> Iterator[Any]:
    """Within this, Numba neither optimises nor loads what it compiles for `source`."""

    class Draft(JITCodeLibrary):
        def _is_draft(self) -> bool:
            functions = self._final_module.functions
            wrapped = any(function.name.startswith(_WRAPPER_PREFIX) for function in functions)
            return self.name == source.function.__qualname__ or not wrapped

        def _optimize_final_module(self) -> None:
            if not self._is_draft():
                super()._optimize_final_module()

        def _finalize_final_module(self) -> None:
            if not self._is_draft():
                super()._finalize_final_module()
            self._finalized = True

    def set_env(name: str, environment: Any) -> None:
        if codegen._engine.is_symbol_defined(name):
            type(codegen).set_env(codegen, name, environment)

    prepare()
    codegen = cpu_target.target_context.codegen()
    defaults = Flags().values()
    with ExitStack() as changes:

        def change(owner: Any, name: str, value: Any) -> None:
            changes.callback(setattr, owner, name, getattr(owner, name))
            setattr(owner, name, value)

        change(codegen, "_library_class", Draft)
        change(codegen, "set_env", set_env)
        # Numba compares its flags at every operator that it types. This gives the same, quickly.
        change(Flags, "values", lambda flags: defaults | flags._values)
        if gc.isenabled():
            changes.callback(gc.enable)
            gc.disable()
        yield codegen
