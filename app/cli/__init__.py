"""The `fairwheel` command. Slow imports are made inside functions, so that `--help` is quick."""

from typing import Annotated

import typer

from app.cli.admin import access, policy, webhooks
from app.cli.common.failures import OneLineErrors
from app.cli.common.options import SERVER_PANEL
from app.cli.common.server_commands import ServerCommands
from app.cli.offline import analyze, simulate
from app.cli.oversight import alerts, certify, history, reports, statements
from app.cli.running import demo, evidence, operate
from app.cli.spin_log import corrections, feed, imports, spins
from app.cli.wheel import fleet, incidents, wheels

cli = ServerCommands(
    cls=OneLineErrors, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
)


def _show_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        typer.echo(f"fairwheel {version('fairwheel')}")
        raise typer.Exit


Version = Annotated[
    bool,
    typer.Option(
        "--version", callback=_show_version, is_eager=True, help="Show the version and exit."
    ),
]


@cli.callback(json=False)
def main(version: Version = False) -> None:
    """Tell whether a roulette wheel is fair.

    Start with `fairwheel analyze FILE`, or with `fairwheel demo`. A server proves a wheel
    within tolerance with `fairwheel certify open WHEEL --protocol assurance`.
    """


for module in (
    analyze,
    simulate,
    demo,
    imports,
    feed,
    spins,
    incidents,
    reports,
    fleet,
    history,
    statements,
    policy,
    operate,
    evidence,
):
    cli.add_typer(module.commands)
for group in (
    wheels.commands,
    alerts.commands,
    certify.commands,
    corrections.commands,
    webhooks.commands,
    access.keys,
    access.casinos,
):
    cli.add_typer(group, rich_help_panel=SERVER_PANEL)
