"""Casinos, and the keys that reach them."""

from typing import Annotated, Literal

import typer

from app.cli.connecting import connect
from app.cli.options import Json, Key, Url, inherited
from app.cli.output import print_json, print_table, say, tell, when

keys = typer.Typer(name="keys", help="List, issue and revoke keys. Takes an admin key.")
casinos = typer.Typer(name="casinos", help="List casinos, or add one.")


@keys.callback(invoke_without_command=True)
@keys.command("list")
def list_keys(
    context: typer.Context, as_json: Json = False, url: Url = None, key: Key = None
) -> None:
    """List the keys, without their secrets. This is the default."""
    if context.invoked_subcommand:
        return
    with connect(context) as client:
        found = sorted(client.keys(), key=lambda listed: listed.created_at)
    if inherited(context, "as_json"):
        print_json(found)
        return
    print_table(
        ("Id", "Role", "Casinos", "Revoked", "Name"),
        ((k.id, k.role, ",".join(k.casinos) or "all", when(k.revoked_at), k.name) for k in found),
        empty="No keys have been issued; see `fairwheel keys issue`.",
    )


@keys.command()
def issue(
    context: typer.Context,
    role: Annotated[
        Literal["admin", "casino", "regulator"],
        typer.Option(help="A casino sends spins; a regulator reads and certifies."),
    ],
    casino: Annotated[
        list[str] | None, typer.Option(help="A casino that the key reaches. May be repeated.")
    ] = None,
    name: Annotated[str | None, typer.Option(help="Who holds it.")] = None,
    as_json: Json = False,
    url: Url = None,
    key: Key = None,
) -> None:
    """Issue a key. Its secret is shown once, alone on standard output."""
    with connect(context) as client:
        issued = client.issue_key(role, casino or [], name=name)
    if inherited(context, "as_json"):
        print_json(issued)
        return
    tell(f"Issued the {issued.role} key {issued.id}. Its secret is shown only this once:")
    say(issued.key)


@keys.command()
def revoke(
    context: typer.Context,
    key_id: Annotated[str, typer.Argument(metavar="ID", help="As listed; not the secret.")],
    as_json: Json = False,
    url: Url = None,
    key: Key = None,
) -> None:
    """Revoke a key, at once and for good."""
    with connect(context) as client:
        revoked = client.revoke_key(key_id)
    if inherited(context, "as_json"):
        print_json(revoked)
    else:
        say(f"The {revoked.role} key {revoked.id} is revoked.")


@casinos.callback(invoke_without_command=True)
@casinos.command("list")
def list_casinos(
    context: typer.Context, as_json: Json = False, url: Url = None, key: Key = None
) -> None:
    """List the casinos that the key reaches. This is the default."""
    if context.invoked_subcommand:
        return
    with connect(context) as client:
        found = list(client.casinos())
    if inherited(context, "as_json"):
        print_json(found)
        return
    rows = ((casino.id, casino.name) for casino in found)
    print_table(("Casino", "Name"), rows, empty="No casinos yet; see `fairwheel casinos add`.")


@casinos.command()
def add(
    context: typer.Context,
    casino_id: Annotated[str, typer.Argument(metavar="ID", help="Such as riverside.")],
    name: Annotated[str | None, typer.Option(help="Printed on certificates.")] = None,
    as_json: Json = False,
    url: Url = None,
    key: Key = None,
) -> None:
    """Add a casino. Takes an admin key."""
    with connect(context) as client:
        added = client.add_casino(casino_id, name)
    if inherited(context, "as_json"):
        print_json(added)
    else:
        say(f"Added the casino {added.id}.")
