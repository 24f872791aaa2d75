"""Ties frozen dataclasses to XML elements. A field's annotation says where it stands on the wire.

@dataclass(frozen=True)
class Corner(Message, tag="Corner"):
    x: Annotated[float, Attribute("X", COORDINATE)]
"""

from collections.abc import Callable, Iterable
from dataclasses import MISSING, dataclass, fields
from functools import cache, wraps
from typing import Any, ClassVar, Protocol, TypeVar, get_type_hints

from simprotocol.binding.markup import REPEAT_MARK, Element, character_data, escape, tag_of
from simprotocol.binding.values import Kind
from simprotocol.errors import FieldError, InputError, advice, quoted

M = TypeVar("M", bound="Message")

# Told of each name that a message does not have: the error, the name, and the known names.
OnUnknown = Callable[[InputError, str, Iterable[str]], None]


def refuse_unknown(error: InputError, name: str, known: Iterable[str]) -> None:
    raise error


def skip_unknown(error: InputError, name: str, known: Iterable[str]) -> None:
    """For what a server sends: a later one may have more to say."""


class Message:
    """A frozen element that checks its own fields."""

    tag: ClassVar[str]

    def __init_subclass__(cls, tag: str) -> None:
        cls.tag = tag

    def __post_init__(self) -> None:
        values = self.__dict__
        for field, default, check in form_of(type(self)).checks:
            if values[field] is not default:
                try:
                    values[field] = check(values[field])
                except ValueError as error:
                    raise FieldError(field, str(error)) from None
        self.validate()

    def validate(self) -> None:
        """Check the rules that span several fields."""


class Attribute:
    def __init__(self, name: str, kind: Kind, *aliases: str) -> None:
        self.name, self.kind, self.aliases, self.check = name, kind, aliases, kind.check


class Nested(Protocol):
    """A field that stands in child elements of one name."""

    @property
    def name(self) -> str: ...
    def check(self, value: Any) -> Any: ...
    def read(self, elements: list[Element], on_unknown: OnUnknown) -> Any: ...
    def write(self, value: Any) -> str: ...


@dataclass(frozen=True)
class Child:
    type: type[Message]

    @property
    def name(self) -> str:
        return self.type.tag

    def check(self, value: Any) -> Any:
        if not isinstance(value, self.type):
            raise ValueError(f"must be a {self.type.__name__}, not {quoted(repr(value))}")
        return value

    def read(self, elements: list[Element], on_unknown: OnUnknown) -> Any:
        if len(elements) > 1:
            raise InputError(f"<{self.name}> may be given once", elements[1].sourceline)
        return read(self.type, elements[0], on_unknown)

    def write(self, value: Any) -> str:
        return write(value)


@dataclass(frozen=True)
class Children(Child):
    limit: int

    def check(self, value: Any) -> Any:
        if not isinstance(value, Iterable):
            raise ValueError(f"must be a list of {self.type.__name__}")
        items = tuple(map(super().check, value))
        if len(items) > self.limit:
            raise ValueError(f"may be given {self.limit} times, not {len(items)}")
        return items

    def read(self, elements: list[Element], on_unknown: OnUnknown) -> Any:
        if len(elements) > self.limit:
            cause = f"<{self.name}> may be given {self.limit} times, not {len(elements)}"
            raise InputError(cause, elements[self.limit].sourceline)
        return [read(self.type, element, on_unknown) for element in elements]

    def write(self, value: Any) -> str:
        return "".join(map(write, value))


@dataclass(frozen=True)
class ChildText:
    name: str
    kind: Kind

    def check(self, value: Any) -> Any:
        return self.kind.check(value)

    def read(self, elements: list[Element], on_unknown: OnUnknown) -> Any:
        if len(elements[-1]):
            raise InputError(f"<{self.name}> holds text only; escape its markup or use CDATA")
        return elements[-1].text or ""

    def write(self, value: Any) -> str:
        return f"<{self.name}>{character_data(value)}</{self.name}>"


class Form:
    """What a message type's annotations say, indexed for reading."""

    def __init__(self, cls: Any) -> None:
        hints = get_type_hints(cls, include_extras=True)
        self.bindings: dict[str, Attribute | Nested] = {
            field.name: hints[field.name].__metadata__[0] for field in fields(cls)
        }
        self.checks = [(f.name, f.default, self.bindings[f.name].check) for f in fields(cls)]
        self.required = [field.name for field in fields(cls) if field.default is MISSING]
        self.attributes: dict[str, tuple[str, Attribute]] = {}
        self.nested: dict[str, tuple[str, Nested]] = {}
        for field, binding in self.bindings.items():
            if isinstance(binding, Attribute):
                for name in (binding.name, *binding.aliases):
                    self.attributes[name.lower()] = field, binding
            else:
                self.nested[binding.name.lower()] = field, binding


form_of: Callable[[type], Form] = cache(Form)


def quickly_made(cls: type[M]) -> type[M]:
    """Speeds up the constructor of a message whose many fields all default to None.

    A dataclass sets and checks every field, which slows a loop round `Simulation.step` by a fifth.
    This checks only those that are given by name.
    """
    checks = {field: check for field, _, check in form_of(cls).checks}
    unset, usual_init = dict.fromkeys(checks), cls.__init__

    @wraps(usual_init)
    def init(self: M, /, *positional: Any, **given: Any) -> None:
        if positional or not given.keys() <= checks.keys():
            usual_init(self, *positional, **given)
            return
        values = unset.copy()
        for field, value in given.items():
            try:
                values[field] = None if value is None else checks[field](value)
            except ValueError as error:
                raise FieldError(field, str(error)) from None
        object.__setattr__(self, "__dict__", values)
        self.validate()

    cls.__init__ = init  # type: ignore[method-assign, assignment]
    return cls


def unchecked(cls: type[M], values: dict[str, Any]) -> M:
    """From all its fields, which must be as their checks would leave them."""
    message = object.__new__(cls)
    object.__setattr__(message, "__dict__", values)
    return message


def read(cls: type[M], element: Element, on_unknown: OnUnknown, base: M | None = None) -> M:
    """The message in an element. Fields that it leaves out come from `base`, if there is one."""
    form = form_of(cls)
    try:
        given = _read_attributes(cls, element, on_unknown)
        if len(element):
            given |= _read_children(cls, element, on_unknown)
        for field in form.required:
            if field not in given:
                raise FieldError(field, "is missing")
        return cls(**(vars(base) | given if base else given))
    except FieldError as error:
        name = form.bindings[error.field].name
        raise InputError(f"<{cls.tag}> {name} {error.problem}", element.sourceline) from None
    except InputError as error:
        error.line = error.line or element.sourceline
        raise


def _read_attributes(cls: type[Message], element: Element, on_unknown: OnUnknown) -> dict[str, Any]:
    attributes = form_of(cls).attributes
    given: dict[str, Any] = {}
    for spelling, text in element.items():
        name = spelling.partition(REPEAT_MARK)[0]
        if known := attributes.get(name.lower()):
            field, attribute = known
            try:
                value = attribute.kind.parse(text)
            except ValueError as error:
                raise FieldError(field, str(error)) from None
            if given.setdefault(field, value) != value:
                raise FieldError(field, "is given twice with different values")
        elif not name.startswith("{"):  # Namespaced ones belong to editors: xsi:schemaLocation.
            _report(f"<{cls.tag}> has no attribute", name, attributes, element, on_unknown)
    return given


def _read_children(cls: type[Message], element: Element, on_unknown: OnUnknown) -> dict[str, Any]:
    nested = form_of(cls).nested
    groups: dict[str, list[Element]] = {}
    for child in element:
        if (tag := tag_of(child)) in nested:
            groups.setdefault(tag, []).append(child)
        else:
            _report(f"<{cls.tag}> has no element", str(child.tag), nested, child, on_unknown)
    return {nested[tag][0]: nested[tag][1].read(group, on_unknown) for tag, group in groups.items()}


def _report(
    lead: str, name: str, index: dict[str, Any], element: Element, on_unknown: OnUnknown
) -> None:
    if on_unknown is not skip_unknown:
        known = list(dict.fromkeys(binding.name for _, binding in index.values()))
        error = InputError(f"{lead} {quoted(name)}; {advice(name, known)}", element.sourceline)
        on_unknown(error, name, known)


def write(message: Message) -> str:
    attributes, children = [], []
    for field, binding in form_of(type(message)).bindings.items():
        value = getattr(message, field)
        if value is None:
            continue
        if isinstance(binding, Attribute):
            attributes.append(f' {binding.name}="{escape(binding.kind.show(value))}"')
        else:
            children.append(binding.write(value))
    opening, inside = f"<{message.tag}{''.join(attributes)}", "".join(children)
    return f"{opening}>{inside}</{message.tag}>" if inside else f"{opening}/>"
