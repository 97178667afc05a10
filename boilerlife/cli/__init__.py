"""The command line. Commands import what they need when they run, so that ``--help`` is quick."""

import io
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from boilerlife.cli import calc, library, plant, simulation
from physics.errors import InputError
from physics.version import VERSION

BAD_INPUT = 2

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (simulation.demo, plant.init, plant.check, plant.assess, simulation.simulate, library.materials):
    app.command()(command)
app.add_typer(calc.app, name="calc")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"boilerlife {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Tube metal temperature, code margin and creep life from a boiler's sensor history."""


def main(arguments: Sequence[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # an old console may have no µ or °
    try:
        app(arguments, prog_name="boilerlife")
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(BAD_INPUT)
