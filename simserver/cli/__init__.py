"""The `simserver` command. Each module imports what is slow inside its function."""

from simagents.commandline import command_group, run_group
from simserver.cli.check import check
from simserver.cli.demo import demo
from simserver.cli.run import run

app = command_group("A headless networked simulator for intelligent wheelchairs.", demo, run, check)


def main() -> None:
    run_group(app, "simserver")
