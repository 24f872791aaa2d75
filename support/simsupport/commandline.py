"""What the `simagent` and `simserver` commands share: flags, errors and exit codes."""

import atexit
import gc
import io
import logging
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer
from typer import Option
from typer.core import TyperCommand, TyperGroup

from simprotocol import InputError, LinkError
from simprotocol.binding.values import Number
from simprotocol.errors import printable

FAILED = 1
BAD_INPUT = 2

Tasks = dict[str, list[Callable[..., None]]]  # the commands under each heading of --help
Host = Annotated[str, Option(help="The server's address.", envvar="SIMSERVER_HOST")]
Port = Annotated[int, Option(help="The server's port.", min=1, max=65535, envvar="SIMSERVER_PORT")]
Seed = Annotated[int | None, Option(help="The same seed gives the same run.", min=0, max=2**53)]
Model = Annotated[
    str | None,
    Option(help="The chair to drive: a bundled model or a chair file.", metavar="NAME or FILE"),
]
Json = Annotated[bool, Option("--json", help="One line of JSON for each.")]


def number(low: float, high: float) -> dict[str, Any]:
    """Settings for an option that takes a number in a range: no NaN, and a comma will do."""
    kind = Number(low, high)

    def parse(text: object) -> float:
        try:
            return kind.check(kind.parse(str(text)))
        except ValueError as error:
            raise typer.BadParameter(str(error)) from None

    return {"parser": parse, "metavar": "NUMBER"}


def _with_bare_flags(params: list[Any]) -> list[Any]:
    """Newer typers print `<bool>` beside a flag, as if it took a value."""
    for param in params:
        if getattr(param, "is_flag", False):
            param.metavar = ""
    return params


class _Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _with_bare_flags(super().get_params(ctx))


class _Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _with_bare_flags(super().get_params(ctx))


def command_group(help: str, tasks: Tasks) -> typer.Typer:
    app = typer.Typer(
        cls=_Group,
        help=help,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    app.callback()(_options)
    for heading, commands in tasks.items():
        for command in commands:
            name = command.__name__.rstrip("_")
            app.command(name, cls=_Command, rich_help_panel=heading)(command)
    return app


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(version("wheelchair-simserver"))
        raise typer.Exit


def _options(
    version: Annotated[
        bool, Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    pass


def complain(error: object) -> None:
    print(f"error: {printable(str(error))}", file=sys.stderr)


@contextmanager
def hearing_warnings() -> Iterator[list[str]]:
    """What the readers warn of meanwhile in this thread, also of files that a scenario names."""
    said: list[str] = []
    thread = threading.get_ident()

    class Listener(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if record.thread == thread:
                said.append(record.getMessage())

    loggers = [logging.getLogger(name) for name in ("simserver", "simagents")]
    listener = Listener(logging.WARNING)
    for logger in loggers:
        logger.addHandler(listener)
    try:
        yield said
    finally:
        for logger in loggers:
            logger.removeHandler(listener)


def run_group(app: typer.Typer, name: str) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # A name must not crash a narrow code page.
            stream.reconfigure(errors="backslashreplace")
    logging.basicConfig(format="%(message)s")
    for package in ("simserver", "simagents"):
        logging.getLogger(package).setLevel(logging.INFO)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # Clean up as on Ctrl-C.
    atexit.register(gc.freeze)  # Else Python would visit all the compiler's objects as it exits.
    try:
        app(prog_name=name)
    except (InputError, LinkError) as error:
        complain(error)
        sys.exit(BAD_INPUT if isinstance(error, InputError) else FAILED)
