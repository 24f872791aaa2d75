"""Hands kernels and helpers to numba. No other file imports it."""

import threading
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from typing import Any

import numba
from numba.core import event
from numba.extending import overload, register_jitable, typeof_impl

from simsupport.kernel_cache import Locator, is_safe_to_read

# `_nrt` is numba's switch for counting references to arrays, as `register_jitable` describes it.
# Kernels allocate nothing, and with the counting many worlds step at about half the speed.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

_dispatchers: list[Any] = []
_configuring = threading.Lock()


def declare(kernel_class: type, helpers: deque[Any]) -> None:
    """Let compiled code call kernels, and these helpers, which leave the queue."""
    with _configuring:
        typeof_impl.register(kernel_class)(_type_of_kernel)
        while helpers:
            _register(helpers.popleft())


def _type_of_kernel(kernel: Any, context: object) -> Any:
    return numba.typeof(kernel.dispatcher)


def _register(helper: Any) -> None:
    # Without `_nrt`, numba lets a function return only the very arrays that it was given.
    options: dict[str, Any] = _OPTIONS | {"forceinline": helper.inline}
    options["_nrt"] = helper.returns_array
    if helper.returns_array:  # Pasted into its caller, it counts no references either.
        options["inline"] = "always"
    if helper.choose:
        overload(helper.function, jit_options=options, strict=False)(helper.choose)
    else:
        register_jitable(**options)(helper.function)


def dispatcher(function: Callable[..., Any], **options: bool) -> Any:
    """numba's form of a kernel, which compiles it or loads it when it is called."""
    with _configuring:
        jit = numba.njit(cache=is_safe_to_read(function), **_OPTIONS, **options)
        users_locators = numba.config.CACHE_LOCATOR_CLASSES
        numba.config.CACHE_LOCATOR_CLASSES = f"{Locator.__module__}.{Locator.__name__}"
        try:
            _dispatchers.append(jit(function))
        finally:
            numba.config.CACHE_LOCATOR_CLASSES = users_locators
        return _dispatchers[-1]


def call_without_saving(dispatcher: Any, arguments: Sequence[Any]) -> Any:
    """Goes on with a call that numba gave up because it could not write to the cache.

    It keeps in memory what it failed to save, so each try gets one kernel further.
    """
    while True:
        before = _count_compiled()
        try:
            return dispatcher(*arguments)
        except OSError:
            if _count_compiled() == before:
                raise


def _count_compiled() -> int:
    return sum(len(each.signatures) for each in _dispatchers)


class _Listener(event.Listener):  # type: ignore[misc]
    def __init__(self, call: Callable[[], object]) -> None:
        self._call, self._thread = call, threading.get_ident()

    def on_start(self, event: object) -> None:
        if threading.get_ident() == self._thread:
            self._call()

    def on_end(self, event: object) -> None:
        pass


def on_compiling(call: Callable[[], object]) -> AbstractContextManager[object]:
    """Calls it before each function that this thread compiles, rather than finds in the cache."""
    return event.install_listener("numba:compile", _Listener(call))  # type: ignore[no-any-return]
