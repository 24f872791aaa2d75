"""Opens a DXF file, however it was saved."""

import io
import logging
import re
from pathlib import Path

from ezdxf.document import Drawing
from ezdxf.lldxf.tagger import ascii_tags_loader, binary_tags_loader, tag_compiler
from ezdxf.tools.codepage import toencoding

from simprotocol import InputError
from simprotocol.binding.values import is_number
from simprotocol.errors import printable
from simsupport.files import decoded

MAX_BYTES = 64 * 2**20

_BINARY = b"AutoCAD Binary DXF"
_CODE_PAGE = re.compile(rb"\$DWGCODEPAGE\s+3\s+(\w+)")

logging.getLogger("ezdxf").setLevel(logging.ERROR)  # It remarks on much that walls do not need.


def open_drawing(path: Path) -> Drawing:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"is larger than the limit of {MAX_BYTES >> 20} MiB")
    try:
        if data.startswith(_BINARY):
            loader = binary_tags_loader(data)
        else:
            loader = ascii_tags_loader(io.StringIO(_text(data), newline=None))
        tags = list(tag_compiler(iter(loader)))
        drawing = Drawing.from_tags(tags)
    except Exception as error:  # On damaged files ezdxf raises errors of many kinds.
        line = re.search(r"line:? (\d+)", str(error))
        cause = printable(str(error).strip()[:160]) or "it ends too soon"
        raise InputError(f"broken DXF: {cause}", int(line[1]) if line else None) from None
    if not any(tag.code == 9 and tag.value == "$INSUNITS" for tag in tags):
        drawing.units = 0  # ezdxf would assume metres.
    return drawing


def _text(data: bytes) -> str:
    match = decoded(data)
    text = str(match)
    if match.encoding in ("cp1252", "latin_1") and (page := _CODE_PAGE.search(data)):
        text = data.decode(toencoding(page[1].decode()), "replace")
    lines = (line.rstrip(" \t") for line in re.split(r"\r\n?|\n", text))
    return "\n".join(
        line.replace(",", ".") if "," in line and is_number(line) else line for line in lines
    )
