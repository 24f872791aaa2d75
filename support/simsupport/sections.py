"""Pydantic types for scenarios and chair files, made from the protocol's own kinds and messages.

Whatever a registration can say, a scenario can too: under the Python names, with degrees.
"""

from collections.abc import Callable
from dataclasses import MISSING
from functools import cache
from typing import Annotated, Any, TypeVar, cast

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainValidator,
    ValidationError,
    WithJsonSchema,
    create_model,
    model_validator,
)

from simprotocol.binding.message import Attribute, Child, Children, Message, form_of
from simprotocol.binding.values import (
    COUNT,
    Choice,
    Kind,
    Milliseconds,
    Number,
    Several,
    Switch,
    Text,
    Whole,
    parse_number,
)
from simprotocol.errors import FieldError, InputError, advice
from simsupport.yamlfile import Document, Where

S = TypeVar("S", bound="Section")


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _know_keys(cls, data: Any) -> Any:
        if isinstance(data, dict):
            for key in data:
                if key not in cls.model_fields:
                    raise FieldError(key, f"is not a key here; {advice(key, cls.model_fields)}")
            # After `description:` or `obstacles:` with nothing more, YAML has a null.
            empty = [key for key in data if cls.model_fields[key].default in ("", [], {})]
            return {key: data[key] for key in data if data[key] is not None or key not in empty}
        return data

    def given(self) -> dict[str, Any]:
        """The keys that the file sets."""
        values = {name: getattr(self, name) for name in self.model_fields_set}
        return {name: value for name, value in values.items() if value is not None}


def reader(kind: Kind) -> PlainValidator:
    parse = parse_number if isinstance(kind, Milliseconds) else kind.parse  # Files say seconds.

    def read(value: Any) -> Any:
        if isinstance(kind, Several) and isinstance(value, list):
            value = " ".join(map(str, value))
        if value is None or isinstance(value, dict | list):
            raise ValueError("must be a single value")
        return kind.check(parse(str(value)))

    return PlainValidator(read)


def _json_schema(kind: Kind) -> WithJsonSchema:
    if isinstance(kind, Choice):
        return WithJsonSchema(
            {"enum": [text for o in kind.options for text in (o.value, o.lower())]}
        )
    if isinstance(kind, Several):
        return WithJsonSchema({"type": "array", "items": _json_schema(kind.kind).json_schema})
    names = {Milliseconds: "number", Whole: "integer", Switch: "boolean", Text: "string"}
    return WithJsonSchema({"type": names.get(type(kind), "number")})


def of_kind(kind: Kind) -> Any:
    return Annotated[Any, reader(kind), _json_schema(kind)]


NUMBER = WithJsonSchema({"type": "number"})
Real = Annotated[float, reader(Number()), NUMBER]
Amount = Annotated[float, reader(Number(0)), NUMBER]
Positive = Annotated[float, reader(Number(0, above=True)), NUMBER]


@cache
def section_for(
    message: type[Message], *left_out: str, amends: tuple[str, ...] = (), is_partial: bool = False
) -> type[Section]:
    """The children in `amends` stay partial sections, which need no key, and are not built."""
    form = form_of(message)
    fields: dict[str, Any] = {}
    for name, binding in form.bindings.items():
        if name in left_out:
            continue
        if isinstance(binding, Attribute):
            annotation = of_kind(binding.kind)
        else:
            assert isinstance(binding, Child)
            if name in amends:
                annotation = section_for(cast(Any, binding.type), is_partial=True)
            else:
                annotation = built(binding.type)
            if isinstance(binding, Children):
                annotation = _one_or_list(annotation) if name in amends else list[annotation]  # type: ignore[valid-type]
        fields[name] = annotation, ... if name in form.required and not is_partial else None
    title = f"{message.__name__}Changes" if amends or is_partial else message.__name__
    section: type[Section] = create_model(title, __base__=Section, **fields)
    section.__qualname__ = "_".join(["Section", title, *left_out])
    globals()[section.__qualname__] = section  # where pickle looks for it
    return section


def _one_or_list(item: Any) -> Any:
    """A list, for which one item may stand, so that a key such as `lasers.delay` needs no index."""

    def read(value: Any) -> Any:
        return [value] if isinstance(value, dict) else value

    return Annotated[list[item], BeforeValidator(read, json_schema_input_type=item | list[item])]


def built(message: type[Message]) -> Any:
    """A type that reads a section and gives the message."""
    build: Callable[[Section], Message] = lambda section: message(**section.given())  # noqa: E731
    return Annotated[section_for(cast(Any, message)), AfterValidator(build)]


def data_of(message: Message) -> dict[str, Any]:
    """The keys that `built` reads it from, for one of numbers and lists alone, such as a sensor."""
    data: dict[str, Any] = {}
    for name, binding in form_of(type(message)).bindings.items():
        if (value := getattr(message, name)) == getattr(type(message), name, MISSING):
            continue
        if isinstance(binding, Attribute):
            number = float(binding.kind.show(value))
            data[name] = int(number) if number.is_integer() else number
        else:
            data[name] = list(map(data_of, value))
    return data


def from_list(*keys: str) -> BeforeValidator:
    """Lets `[1, 2]` stand for `{x: 1, y: 2}`."""

    def read(value: Any) -> Any:
        if isinstance(value, dict):
            return value
        if not isinstance(value, list) or len(value) > len(keys):
            raise ValueError(f"must be [{', '.join(keys)}]")
        return dict(zip(keys, value, strict=False))

    return BeforeValidator(read, json_schema_input_type=list[Real] | dict[str, Real | bool])


class _Versioned(Section):
    version: Annotated[int, reader(COUNT)]


def validated(section: type[S], document: Document, noun: str, version: int) -> S:
    """A whole file of this version or an earlier one; else an InputError for its first fault."""
    if not isinstance(document.data, dict) or "version" not in document.data:
        raise InputError(f"this is no {noun}: one begins with `version: {version}`", 1)
    try:
        if not 1 <= (stated := _Versioned(version=document.data["version"]).version) <= version:
            raise InputError(  # before all else, since a later format's keys would mislead
                f"version is {stated}, but this simserver reads version {version}",
                document.line(("version",)),
            )
        return section.model_validate(document.data)
    except ValidationError as errors:
        where, problem = _explain(errors.errors()[0])
        key = next((part for part in reversed(where) if isinstance(part, str)), f"the {noun}")
        raise InputError(f"{key} {problem}", document.line(where)) from None


def _explain(error: Any) -> tuple[Where, str]:
    where = tuple(part for part in error["loc"] if isinstance(part, int) or "[" not in part)
    if where[-2:] in (("command", "str"), ("reached", "bool")):  # a branch of a union
        where = where[:-1]
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, FieldError):
        return (*where, cause.field), cause.problem
    plain = {
        "missing": "is missing",
        "model_type": "must be keys with values",
        "dict_type": "must be keys with values",
        "list_type": "must be a list: [a, b], or lines that begin with -",
    }
    return where, str(cause or plain.get(error["type"]) or error["msg"].removeprefix("Input "))
