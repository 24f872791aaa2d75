import pytest
from hypothesis import settings

from tests.support import room

settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")


@pytest.fixture(scope="session", autouse=True)
def _compiled():
    room().compile()
