"""Flags that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

from simprotocol import InputError
from simsupport.commandline import number
from simsupport.extras import require

AGENT_HELP = "A bundled agent, file.py:Class or a command, for the robot under test."

Agent = Annotated[str | None, Option(help=AGENT_HELP)]
Values = Annotated[
    list[str] | None,
    Option("--set", help="Such as time_limit=30; once for each key.", metavar="KEY=VALUE"),
]
HTTP_PORT = 8080

Record = Annotated[Path | None, Option(help="Record the run.", metavar="FILE.mcap")]
Log = Annotated[Path | None, Option("--log", help="Write a log as Ciber-Rato does.")]
Force = Annotated[bool, Option("--force", help="Overwrite a file that exists.")]
AgentTimeout = Annotated[
    float, Option(help="Seconds until an agent hangs; 0: never.", **number(0, 1e6))
]
Seeds = Annotated[int, Option(help="Run this many seeds, from --seed on.", min=1, max=10**6)]
HttpPort = Annotated[int, Option(help="Of the page; the next free one if taken.", min=0, max=65535)]
HttpHost = Annotated[str, Option(help="Where the page is served.")]
_MODEL = "An STL or GLB for a name, or for chair, box, door or person."
Models = Annotated[list[str] | None, Option("--model", help=_MODEL, metavar="WHO=FILE")]
Workers = Annotated[
    int | None, Option(help="Local processes; one a core by default.", min=1, max=1024)
]
Include = Annotated[
    list[Path] | None, Option(help="One more file or folder that the workers need.")
]
Scheduler = Annotated[str | None, Option(help="Run on this Dask cluster.", metavar="ADDRESS")]


def check_cluster(scheduler: str | None, workers: int | None) -> None:
    if scheduler is not None:
        require("batch", "dask", "distributed")
        if workers:
            raise InputError("--workers starts local processes; leave it out with --scheduler")
