"""The `simserver` command. Each module imports what is slow inside its function."""

from simserver.cli.batch import batch
from simserver.cli.chair import chair
from simserver.cli.check import check
from simserver.cli.convert import convert
from simserver.cli.demo import demo
from simserver.cli.edit import edit
from simserver.cli.falsify import falsify
from simserver.cli.fit import fit
from simserver.cli.grade import grade
from simserver.cli.listing import list_
from simserver.cli.new import new
from simserver.cli.place import place
from simserver.cli.reach import reach
from simserver.cli.recordings import export, plot, replay
from simserver.cli.run import run
from simserver.cli.test import test
from simserver.cli.view import view
from simsupport.commandline import Tasks, command_group, run_group

_TASKS: Tasks = {
    "Get started": [demo, new, list_],
    "Run and test controllers": [run, view, test, falsify, batch, grade],
    "Draw and study a building": [edit, check, convert, reach, place],
    "Look at a recording": [replay, plot, export],
    "Work with a real chair": [fit, chair],
}
app = command_group("A headless networked simulator for intelligent wheelchairs.", _TASKS)


def main() -> None:
    run_group(app, "simserver")
