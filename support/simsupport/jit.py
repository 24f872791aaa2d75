"""How a function is marked for compiling. numba is imported only when a kernel is first called.

Compiled code allocates nothing, and divides by zero as numpy does.
"""

import sys
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache, cached_property, partial, update_wrapper
from time import perf_counter
from typing import Any, NamedTuple, TypeAlias, TypeVar, cast, overload

import numpy as np
import numpy.typing as npt

from simsupport.kernel_cache import seal, unsealed

F = TypeVar("F", bound=Callable[..., Any])

Array: TypeAlias = npt.NDArray[Any]
Record: TypeAlias = Any  # a row of a structured array; in a kernel its fields are attributes
Records: TypeAlias = Any

_WORTH_COMPILING = 0.1  # seconds spent in Python


class Helper(NamedTuple):
    function: Callable[..., Any]
    inline: bool = True
    returns_array: bool = False
    choose: Callable[..., Any] | None = None


_new_helpers: deque[Helper] = deque()  # not yet told to numba


class Kernel:
    """Stands for a function's compiled form, to Python and to other kernels."""

    inline = False  # into the kernels that call it

    def __init__(self, function: Callable[..., Any], nogil: bool) -> None:
        update_wrapper(self, function)
        self.py_func, self.nogil = function, nogil

    @cached_property
    def dispatcher(self) -> Any:
        from simsupport import compiler

        compiler.declare(Kernel, _new_helpers)
        return compiler.dispatcher(self.py_func, nogil=self.nogil, forceinline=self.inline)

    @property
    def signatures(self) -> list[Any]:
        """The types that it has been compiled for."""
        return list(self.dispatcher.signatures)

    def __call__(self, *arguments: Any) -> Any:
        try:
            result = self.dispatcher(*arguments)
        except OSError:  # Only the cache touches files, and that is before the kernel runs.
            from simsupport import compiler

            result = compiler.call_without_saving(self.dispatcher, arguments)
        if unsealed:
            seal()
        return result

    def __reduce__(self) -> str:
        """A copy or a pickle names it, as it would a function."""
        return self.py_func.__qualname__


class _SeldomKernel(Kernel):
    _spent = 0.0

    def __call__(self, *arguments: Any) -> Any:
        if self._spent > _WORTH_COMPILING or "dispatcher" in vars(self):
            return super().__call__(*arguments)
        began = perf_counter()
        result = self.py_func(*map(with_attributes, arguments))
        self._spent += perf_counter() - began
        return result


class _CycleKernel(Kernel):
    inline = True

    @cached_property
    def _repeated(self) -> "Repeated":
        return Repeated(self)

    def __call__(self, *arguments: Any) -> Any:
        return self._repeated.call(*arguments)


class Repeated:
    """For calls of a kernel whose arguments always have the same types. Only the first checks.

    numba takes longer to find the type of a scene than a kernel takes to move one body.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._kernel = cast(Kernel, function)
        self.call: Callable[..., Any] = self._first

    def __reduce__(self) -> tuple[Any, ...]:
        return Repeated, (self._kernel,)

    def _first(self, *arguments: Any) -> Any:
        result = Kernel.__call__(self._kernel, *arguments)
        if len(signatures := self._kernel.signatures) == 1:
            self.call = self._kernel.dispatcher.compile(signatures[0])
        return result


@overload
def kernel(function: F) -> F: ...
@overload
def kernel(
    *, nogil: bool = ..., seldom: bool = ..., each_cycle: bool = ...
) -> Callable[[F], F]: ...
def kernel(
    function: Any = None, *, nogil: bool = False, seldom: bool = False, each_cycle: bool = False
) -> Any:
    """Compile a function that Python calls, and keep it in the cache.

    With `nogil`, other threads run meanwhile. A `seldom` one stays Python until that has cost some
    time, so it must give the same either way. One for `each_cycle` is quick to call: it is inlined
    into other kernels, and Python's calls are `Repeated`, so its arguments' types must not change.
    """
    kind = _SeldomKernel if seldom else _CycleKernel if each_cycle else Kernel
    return kind(function, nogil) if function else partial(kind, nogil=nogil)


@overload
def helper(function: F) -> F: ...
@overload
def helper(*, inline: bool = ..., returns_array: bool = ...) -> Callable[[F], F]: ...
def helper(function: Any = None, *, inline: bool = True, returns_array: bool = False) -> Any:
    """Compile a function into the kernels that call it. Called from Python, it stays Python.

    A large one that most cycles skip is quicker to compile with `inline=False`. One that returns
    part of an array must say so.
    """

    def mark(function: F) -> F:
        _new_helpers.append(Helper(function, inline, returns_array))
        return function

    return mark(function) if function else mark


def helper_by_type(choose: Callable[..., Any]) -> Callable[..., Any]:
    """A helper for kernels only. `choose` gets its arguments' types, and returns its code."""

    def stub(*arguments: Any) -> Any:
        raise TypeError(f"only a kernel can call {choose.__name__}")

    _new_helpers.append(Helper(stub, choose=choose))
    return stub


def compiled(function: F) -> F:
    """A `seldom` kernel that is compiled from now on."""
    cast(Kernel, function).dispatcher  # noqa: B018 - Once it has one, it uses it.
    return function


def with_attributes(value: Any) -> Any:
    """So that Python can read its records as a kernel does."""
    if isinstance(value, tuple) and hasattr(value, "_make"):
        return value._make(map(with_attributes, value))
    return value.view(np.recarray) if isinstance(value, np.ndarray) and value.dtype.names else value


@contextmanager
def notice_if_compiling(text: str) -> Iterator[None]:
    """Say what the wait is for, if the cache does not have the kernels."""
    from simsupport.compiler import on_compiling

    with ExitStack() as shown, on_compiling(cache(lambda: shown.enter_context(notice(text)))):
        yield


@contextmanager
def notice(text: str) -> Iterator[None]:
    """Say what the wait is for, with a spinner on a terminal."""
    from rich.console import Console

    if (console := Console(stderr=True)).is_terminal:
        with console.status(text):
            yield
    else:
        print(text, file=sys.stderr)
        yield
