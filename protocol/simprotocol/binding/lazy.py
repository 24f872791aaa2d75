"""Lets a frozen dataclass make a field only when it is first read.

An agent reads few of its sensors. Making all their readings slows a scenario by a fifth or more.
"""

from collections.abc import Callable, Iterable
from dataclasses import MISSING, Field
from typing import Any, ClassVar, Self


class _LateField:
    """This works as `functools.cached_property` does, without the slow lock of Python 3.11."""

    def __init__(self, field: Field[Any]) -> None:
        self._field = field

    def __get__(self, instance: Any, owner: type) -> Any:
        if instance is None:
            return self
        field = self._field
        value = instance._make(field.name)
        if value is MISSING:
            factory = field.default_factory
            value = factory() if callable(factory) else field.default
        vars(instance)[field.name] = value
        return value


class Lazy:
    __dataclass_fields__: ClassVar[dict[str, Field[Any]]]

    @classmethod
    def _make_lazy(cls, names: Iterable[str]) -> None:
        """Call it once, with all fields that may be made later or have a default factory."""
        for name in names:
            setattr(cls, name, _LateField(cls.__dataclass_fields__[name]))

    @classmethod
    def _partly(cls, known: dict[str, Any], make: Callable[[str], Any]) -> Self:
        """`make` is given a field's name, and returns its value or else MISSING."""
        instance = object.__new__(cls)
        object.__setattr__(instance, "__dict__", known | {"_make": make})
        return instance

    def __getstate__(self) -> dict[str, Any]:
        """A copy or a pickle has every field, and nothing of where they came from."""
        return {name: getattr(self, name) for name in self.__dataclass_fields__}
