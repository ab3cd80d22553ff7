"""The `fetfem` command. Each subcommand is a function of the same name in a module of this package.

Those modules import the library inside their functions, so that `--help` stays instant.
"""

import sys
from importlib import import_module
from typing import Annotated

import typer

from fem import __version__
from fem.cli.terminal import complain, say
from fem.errors import FetfemError, InputError

COMMANDS: tuple[str, ...] = (
    "new",
    "run",
    "compare",
    "extract",
    "fit",
    "study",
    "calibrate",
    "noise",
    "impedance",
    "network",
    "thermopower",
)

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


def _show_version(asked: bool) -> None:
    if asked:
        say(f"fetfem {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Capacitance and current of nanowire transistors, with an error bar.

    Start with: fetfem new gaa && fetfem run gaa.toml
    """


for _name in COMMANDS:
    app.command()(getattr(import_module(f"fem.cli.{_name}"), _name))


def main(arguments: list[str] | None = None) -> None:
    """Run a command and exit: 0 done, 2 bad input, 1 a failed computation, 130 interrupted."""
    try:
        app(args=arguments, prog_name="fetfem")
    except FetfemError as error:
        complain("error", str(error))
        sys.exit(2 if isinstance(error, InputError) else 1)
    except MemoryError:
        complain("error", "out of memory. Ask for a looser tolerance or a smaller problem.")
        sys.exit(1)
    except SystemExit as stop:
        if stop.code == 130:
            complain("stopped", "interrupted. Results saved earlier are whole.")
        raise
