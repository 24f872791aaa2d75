"""Flags that several of the `simagent` commands take."""

from typing import Annotated

from typer import Option

Name = Annotated[str | None, Option(help="The robot's name.")]
Count = Annotated[int, Option(help="How many chairs.", min=1, max=2000)]
Start = Annotated[str | None, Option(help="Metres and degrees.", metavar="X,Y[,HEADING]")]
Align = Annotated[
    list[str] | None,
    Option(
        help="A point in the chair's own frame and in the lab's; two or more, in place of --start.",
        metavar="X,Y=X,Y",
    ),
]
Goals = Annotated[list[str] | None, Option("--goal", help="Once for each.", metavar="X,Y[,RADIUS]")]
Shared = Annotated[bool, Option("--shared", help="With shared control.")]
Assistance = Annotated[
    str | None, Option(help="Your own, in place of --shared.", metavar="FILE.py:CLASS")
]
