"""The command line. Commands import what they need when they run, so that ``--help`` is quick."""

import atexit
import gc
import io
import logging
import sys
from collections.abc import Callable, Sequence
from typing import Annotated

import typer

from boilerlife.cli import advice, calc, demo, events, imports, library, plant, simulation, sources, store, surveys
from boilerlife.cli.common import BAD_INPUT, FAILED
from physics.errors import InputError
from physics.version import VERSION
from service.store.errors import StoreError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
_COMMANDS: dict[str, Callable[..., None]] = {
    "demo": demo.demo,
    "init": plant.init,
    "check": plant.check,
    "assess": plant.assess,
    "whatif": advice.whatif,
    "plan": advice.plan,
    "survey": surveys.survey,
    "events": events.events,
    "import": store.import_,
    "imports": imports.imports,
    "undo": imports.undo,
    "mark-bad": imports.mark_bad,
    "import-survey": surveys.import_survey,
    "surveys": imports.surveys,
    "withdraw-survey": imports.withdraw_survey,
    "tags": sources.tags,
    "pull": store.pull,
    "serve": store.serve,
    "test-alert": store.send_test_alert,
    "backup": store.backup,
    "restore": store.restore,
    "verify": store.verify,
    "rebuild": store.rebuild,
    "simulate": simulation.simulate,
    "materials": library.materials,
}
for name, command in _COMMANDS.items():
    app.command(name)(command)
app.add_typer(calc.app, name="calc")
for listed in (*app.registered_commands, *calc.app.registered_commands):
    # Or the list of commands would cut each description short.
    listed.short_help = (listed.callback.__doc__ or "").partition("\n")[0]


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"boilerlife {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Metal temperature, code margin, damage and remaining life from a boiler's sensor history."""


class _Notices(logging.Handler):
    """Prints to the standard error of the moment, which a progress bar takes over."""

    def emit(self, record: logging.LogRecord) -> None:
        print(record.getMessage(), file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> None:
    # Imports and the compiler make millions of objects that last. By default a tenth of their time goes on sweeps.
    gc.set_threshold(50_000, 20, 20)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # an old console may have no µ or °
    compiler = logging.getLogger("boilerlife.compiler")
    compiler.handlers, compiler.propagate = [_Notices()], False
    compiler.setLevel(logging.INFO)
    try:
        app(arguments, prog_name="boilerlife")
    except (InputError, StoreError) as error:
        print(error, file=sys.stderr)
        sys.exit(BAD_INPUT if isinstance(error, InputError) else FAILED)
