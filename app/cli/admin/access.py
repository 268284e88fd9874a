"""List and add casinos. List, issue and revoke keys."""

from typing import TYPE_CHECKING, Annotated, Literal

import typer

from app.cli.common.connecting import connect
from app.cli.common.dates import Zone, asked_time
from app.cli.common.output import when
from app.cli.common.replies import print_list, print_reply, print_secret
from app.cli.common.server_commands import ServerCommands

if TYPE_CHECKING:
    from fairwheel import Key, Me

keys = ServerCommands(
    name="keys", help="List, issue and revoke keys, as an admin; or show your own."
)
casinos = ServerCommands(name="casinos", help="List casinos, or add one.")


@keys.callback(invoke_without_command=True)
@keys.command("list")
def list_keys(context: typer.Context) -> None:
    """List the keys, without their secrets. This is the default."""
    if context.invoked_subcommand:
        return
    with connect(context) as client:
        print_list(
            context,
            sorted(client.keys(), key=lambda listed: listed.created_at),
            {
                "Id": lambda one: one.id,
                "Role": lambda one: one.role,
                "Casinos": _casinos,
                "Wheels": lambda one: ",".join(one.wheels) or None,
                "Last used": lambda one: when(one.last_used_at) or "never",
                "Expires": lambda one: when(one.expires_at),
                "Revoked": lambda one: when(one.revoked_at),
                "Name": lambda one: one.name,
            },
            empty="No keys have been issued; see `fairwheel keys issue`.",
        )


@keys.command()
def me(context: typer.Context) -> None:
    """Show the key in use. Any key may."""
    with connect(context) as client:
        own = client.me()
    reach = f"wheels: {','.join(own.wheels)}" if own.wheels else f"casinos: {_casinos(own)}"
    holder = f" ({own.name})" if own.name else ""
    expiry = f"It expires at {when(own.expires_at)}." if own.expires_at else None
    print_reply(context, own, f"The {own.role} key {own.id}{holder}, for {reach}.", expiry)


@keys.command()
def issue(
    context: typer.Context,
    role: Annotated[
        Literal["admin", "casino", "regulator", "feed"],
        typer.Option(
            help="A casino runs its wheels; a regulator reads and certifies; a feed sends spins."
        ),
    ],
    casino: Annotated[
        list[str] | None, typer.Option(help="A casino that the key reaches. May be repeated.")
    ] = None,
    wheel: Annotated[
        list[str] | None, typer.Option(help="A wheel that a feed key sends to. May be repeated.")
    ] = None,
    name: Annotated[str | None, typer.Option(help="Who holds it.")] = None,
    expires_at: Annotated[
        str | None, typer.Option(metavar="TIME", help="Such as 2027-01-01. Left out: never.")
    ] = None,
    zone: Zone = None,
) -> None:
    """Issue a key. Its secret is shown once, alone on standard output."""
    expiry = asked_time(context, "expires_at", "--expires-at")
    with connect(context) as client:
        issued = client.issue_key(role, casino or [], name=name, wheels=wheel, expires_at=expiry)
    until = f", until {when(issued.expires_at)}" if issued.expires_at else ""
    print_secret(context, issued, f"Issued the {issued.role} key {issued.id}{until}.", issued.key)


@keys.command()
def revoke(
    context: typer.Context,
    key_id: Annotated[str, typer.Argument(metavar="ID", help="As listed; not the secret.")],
) -> None:
    """Revoke a key, at once and for good."""
    with connect(context) as client:
        revoked = client.revoke_key(key_id)
    print_reply(context, revoked, f"The {revoked.role} key {revoked.id} is revoked.")


@casinos.callback(invoke_without_command=True)
@casinos.command("list")
def list_casinos(context: typer.Context) -> None:
    """List the casinos that the key reaches. This is the default."""
    if context.invoked_subcommand:
        return
    with connect(context) as client:
        print_list(
            context,
            client.casinos(),
            {"Casino": lambda casino: casino.id, "Name": lambda casino: casino.name},
            empty="No casinos yet; see `fairwheel casinos add`.",
        )


@casinos.command()
def add(
    context: typer.Context,
    casino_id: Annotated[str, typer.Argument(metavar="ID", help="Such as riverside.")],
    name: Annotated[str | None, typer.Option(help="Printed on certificates.")] = None,
) -> None:
    """Add a casino. Takes an admin key."""
    with connect(context) as client:
        added = client.add_casino(casino_id, name)
    print_reply(context, added, f"Added the casino {added.id}.")


def _casinos(key: "Key | Me") -> str | None:
    return "all" if key.role == "admin" else ",".join(key.casinos) or None
