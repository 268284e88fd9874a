"""Show and change a casino's policy."""

import json
from typing import Annotated, Any

import typer

from app.cli.common.connecting import connect
from app.cli.common.failures import CommandError
from app.cli.common.options import SERVER_PANEL
from app.cli.common.output import print_json, print_table
from app.cli.common.replies import wants_json
from app.cli.common.server_commands import ServerCommands

commands = ServerCommands()


@commands.command(rich_help_panel=SERVER_PANEL)
def policy(
    context: typer.Context,
    casino: Annotated[str, typer.Argument(metavar="CASINO", help="The casino's id.")],
    changes: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="RULE=VALUE",
            help="Such as protocol=assurance; null lifts a rule. May be repeated.",
        ),
    ] = None,
) -> None:
    """Show the terms that a casino must meet. Changing them takes a regulator or admin key."""
    changed = dict(map(_parse_rule, changes or ()))
    with connect(context) as client:
        found = client.policy(casino)
        if changed:
            found = client.set_policy(casino, **found.model_dump() | changed)
    if wants_json(context):
        print_json(found)
        return
    rules = found.model_dump().items()
    rows = ((name, None if value is None else str(value).lower()) for name, value in rules)
    print_table(("Rule", "Value"), rows, empty="")


def _parse_rule(change: str) -> tuple[str, Any]:
    """Split RULE=VALUE. The value is read as JSON if it can be, and otherwise as text."""
    name, equals, value = change.partition("=")
    if not (equals and change.isprintable()):
        raise CommandError(f"--set takes RULE=VALUE, such as tolerance=0.25, not {change!a}.")
    try:
        # Python reads NaN and Infinity, which a request cannot hold. `dumps` refuses them.
        json.dumps(parsed := json.loads(value), allow_nan=False)
    except ValueError:
        parsed = value
    return name, parsed
