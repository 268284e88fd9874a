"""The `fairwheel` command. Imports wait inside commands, so that `--help` answers at once."""

import typer

from app.cli import evidence, operate

cli = typer.Typer(
    help="Tell whether a roulette wheel is fair.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for module in (operate, evidence):
    cli.add_typer(module.commands)
