"""Headless Chromium, and pages served by real processes."""

import io
import re
import shutil
import subprocess
from contextlib import contextmanager
from subprocess import PIPE, STDOUT

import numpy as np
import pytest
from PIL import Image

from tests.helpers import SIMSERVER

CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
needs_chromium = pytest.mark.skipif(not CHROMIUM, reason="the browser tests need Chromium on PATH")

_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--enable-unsafe-swiftshader",
]


@pytest.fixture(scope="module")
def browser():
    """One for a file of tests. It cannot last longer, since it holds the thread's event loop."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=_FLAGS)
        yield browser
        browser.close()


@contextmanager
def with_page(*arguments, http_port=0):
    """A command that serves a page. Yields the process, with `address` set."""
    command = [*SIMSERVER, *map(str, arguments), "--http-port", str(http_port)]
    with subprocess.Popen(command, stdout=PIPE, stderr=STDOUT, text=True) as process:
        try:
            found = (re.search(r"http://\S+", line) for line in process.stdout)
            process.address = next(filter(None, found))[0]
            yield process
        finally:
            process.terminate()


@contextmanager
def page_process(*arguments):
    """Yields only the address."""
    with with_page(*arguments) as process:
        yield process.address


def open_tab(browser, address, size=(900, 640)):
    """`tab.outside` lists what it asked of any other host."""
    tab = browser.new_page(viewport={"width": size[0], "height": size[1]})
    tab.outside = []

    def guard(route):
        if route.request.url.startswith(("blob:", "data:")):
            route.continue_()
        else:
            tab.outside.append(route.request.url)
            route.abort()

    tab.route(lambda url: not url.startswith(address), guard)
    tab.set_default_timeout(60_000)
    tab.goto(address)
    tab.add_style_tag(content=".mantine-Notifications-root {display: none}")  # on software WebGL
    return tab


def choose(tab, current, wanted):
    tab.locator(f'input[value="{current}"]:visible').first.click()
    tab.get_by_role("option", name=wanted, exact=True).click()


def canvas_box(tab):
    return tab.locator("canvas").first.bounding_box()


def pixels(tab):
    return np.asarray(
        Image.open(io.BytesIO(tab.screenshot(clip=canvas_box(tab)))).convert("RGB")
    ).astype(int)
