"""Pieces of HTML for the panel and over the scene. In all of them, text stays text."""

import json
import re
from html import escape
from itertools import takewhile
from pathlib import Path

import viser

from simserver.viewer.models import Colour

PANEL = 340  # pixels
GREEN, RED, AMBER, GREY = (30, 125, 70), (197, 48, 48), (160, 95, 5), (100, 108, 120)

_TEXT = "font-size:13px;line-height:1.5;white-space:pre-wrap;overflow-wrap:anywhere"
_TABLE_ROW = re.compile(r"\S {2,}\S")
_MOST_UNFOLDED = 5  # lines of a verdict


def paragraph(*lines: str, kind: str = "") -> str:
    """Its `kind` is for the scripts: what is `live` is hidden once the program has ended."""
    text = escape("\n".join(lines))
    return f'<div class="{kind}" style="padding:2px 12px 8px;{_TEXT}">{text}</div>'


def strip(colour: Colour, content: str) -> str:
    # Behind an opaque one, Chromium without a GPU leaves out the wrong part of the scene.
    return (
        f'<div style="padding-top:6px;color:white;background:rgba{(*colour, 0.97)}">{content}</div>'
    )


def over_scene(edge: str, *strips: str) -> str:
    """At the `top` or `bottom` of the scene, in sight however the panel is scrolled."""
    place = f"position:fixed;{edge}:0;left:0;width:calc(100vw - {PANEL}px);pointer-events:none"
    return f'<div class="over-scene" style="{place}">{"".join(strips)}</div>'


def verdict_strip(text: str) -> str:
    """What `simserver test` prints of a run. It folds away, and its tables begin so."""
    head, *lines = text.split("\n")
    sentences = takewhile(lambda line: not line.endswith(":"), lines[:_MOST_UNFOLDED])
    shown = [_row(line.strip()) for line in sentences]
    if rest := lines[len(shown) :]:
        shown.append(f"<details><summary>More</summary>{''.join(map(_row, rest))}</details>")
    style = f"padding:2px 12px 8px;{_TEXT};max-height:50vh;overflow:auto;pointer-events:auto"
    content = f"<summary><b>{escape(head)}</b></summary>{''.join(shown)}"
    colour = {"PASS": GREEN, "FAIL": RED}.get(head[:4], GREY)
    return strip(colour, f'<details open style="{style}">{content}</details>')


def _row(line: str) -> str:
    style = "font:12px/1.5 monospace;white-space:pre" if _TABLE_ROW.search(line) else _TEXT
    return f'<div style="{style}">{escape(line)}</div>'


def add_script(gui: viser.GuiApi, path: Path) -> None:
    """It runs once in each tab, from an image that fails, since a script element would not."""
    flag = f"window[{json.dumps(f'{path.parent.name}/{path.name}')}]"
    code = f"if (!{flag}) {{ {flag} = true;\n{path.read_text('utf-8')}\n}}"
    gui.add_html(f'<img hidden src="data:," onerror="{escape(code)}">', order=9999)
