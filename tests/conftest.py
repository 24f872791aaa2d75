from hypothesis import settings

from tests.support import room

settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")


def pytest_sessionstart(session):
    """Compile once, before the workers start and any test's timeout runs."""
    room().compile()
