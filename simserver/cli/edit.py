"""`simserver edit`"""

import signal
from typing import Annotated

from typer import Argument

from simagents.extras import require
from simprotocol.errors import printable
from simprotocol.link import LOOPBACK
from simserver.cli.options import HttpHost, HttpPort


def edit(
    file: Annotated[
        str | None, Argument(help="A scenario, new or not; or a lab to start one on.")
    ] = None,
    http_port: HttpPort = 8080,
    http_host: HttpHost = LOOPBACK,
) -> None:
    """Draw a building and its scenario in the browser."""
    require("viewer", "viser", "trimesh", "ruamel", "ruamel.yaml")
    from simserver.cli.serving import compile_engine
    from simserver.editor.app import Editor
    from simserver.editor.draft import Draft
    from simserver.experiments.reaper import reaping

    draft = Draft(file)
    compile_engine()
    if hasattr(signal, "SIGHUP"):  # Closing the terminal must not lose the work.
        signal.signal(signal.SIGHUP, signal.default_int_handler)
    try:
        with reaping():  # A run ends even if the editor is killed.
            Editor(draft, http_host, http_port).run()
    finally:
        if path := draft.rescue():
            print(printable(f"the unsaved changes are in {path}"))
