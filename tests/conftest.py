from hypothesis import HealthCheck, settings

from simserver.engine.warmup import compile_engine
from tests.validation.table import Writer, row  # noqa: F401 - a fixture

settings.register_profile(
    "repeatable",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("repeatable")


def pytest_addoption(parser):
    parser.addoption("--write-table", action="store_true", help="Update docs/validation.md.")


def pytest_configure(config):
    if config.getoption("--write-table") and not hasattr(config, "workerinput"):
        config.pluginmanager.register(Writer())


def pytest_sessionstart(session):
    """Compile once, before the workers start and any test's timeout runs."""
    compile_engine()
