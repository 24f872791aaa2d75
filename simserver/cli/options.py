"""Flags that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

Record = Annotated[Path | None, Option(help="Record the run.", metavar="FILE.mcap")]
Log = Annotated[Path | None, Option("--log", help="Write a log as Ciber-Rato does.")]
Force = Annotated[bool, Option("--force", help="Overwrite a file that exists.")]
HttpPort = Annotated[int, Option(help="Of the page; the next free one if taken.", min=0, max=65535)]
HttpHost = Annotated[str, Option(help="Where the page is served.")]
Models = Annotated[
    list[str] | None,
    Option(
        "--model",
        help="An STL or GLB for a name, or for chair, box, door or person.",
        metavar="WHO=FILE",
    ),
]
