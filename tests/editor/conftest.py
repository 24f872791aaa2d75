import pytest

from simserver.editor.draft import Draft
from simserver.editor.tools import Tools
from tests.browser import browser  # noqa: F401 - a fixture


@pytest.fixture
def tools(tmp_path):
    return Tools(Draft(str(tmp_path / "new.yaml")))
