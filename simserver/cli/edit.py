"""`simserver edit`"""

import logging
import signal
from typing import Annotated

from typer import Argument

from simprotocol.client.link import LOOPBACK
from simprotocol.errors import printable
from simserver.cli.options import HttpHost, HttpPort
from simsupport.extras import require


def edit(
    file: Annotated[
        str | None, Argument(help="A scenario, new or not; or a lab to start one on.")
    ] = None,
    http_port: HttpPort = 8080,
    http_host: HttpHost = LOOPBACK,
) -> None:
    """Draw a building and its scenario in the browser."""
    require("viewer", "viser", "trimesh", "ruamel", "ruamel.yaml")
    from simserver.editor.app import Editor
    from simserver.editor.draft import Draft
    from simserver.runner.processes import ending_processes

    draft = Draft(file)
    for handler in logging.getLogger().handlers:  # The page shows warnings, anew at each change.
        handler.setLevel(logging.ERROR)
    if hasattr(signal, "SIGHUP"):  # Closing the terminal must not lose the work.
        signal.signal(signal.SIGHUP, signal.default_int_handler)
    try:
        with ending_processes():  # A run ends even if the editor is killed.
            Editor(draft, http_host, http_port).run()
    finally:
        if path := draft.rescue():
            print(printable(f"the unsaved changes are in {path}"))
