"""The `fairwheel` command. Imports wait inside commands, so that `--help` answers at once."""

import typer

from app.cli import (
    access,
    alerts,
    analyze,
    certify,
    demo,
    evidence,
    imports,
    operate,
    reports,
    simulate,
    wheels,
)
from app.cli.failures import OneLineErrors
from app.cli.options import SERVICE_PANEL, Key, Url

cli = typer.Typer(
    cls=OneLineErrors, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
)


@cli.callback()
def main(url: Url = None, key: Key = None) -> None:
    """Tell whether a roulette wheel is fair.

    Start with `fairwheel analyze FILE`, or with `fairwheel demo`.
    """


for module in (analyze, simulate, demo, imports, reports, operate, evidence):
    cli.add_typer(module.commands)
for group in (wheels.commands, alerts.commands, certify.commands, access.keys, access.casinos):
    cli.add_typer(group, rich_help_panel=SERVICE_PANEL)
