"""Register webhooks, and look after their deliveries."""

from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.common.connecting import connect
from app.cli.common.options import EventTypes
from app.cli.common.output import counted, when
from app.cli.common.replies import (
    Limit,
    NewestFirst,
    asked_order,
    print_list,
    print_reply,
    print_secret,
)
from app.cli.common.server_commands import ServerCommands

if TYPE_CHECKING:
    from fairwheel import Delivery, Webhook

commands = ServerCommands(name="webhooks", help="List, add and look after webhooks.")

WebhookId = Annotated[str, typer.Argument(metavar="ID", help="The webhook's, as listed.")]


@commands.callback(invoke_without_command=True)
@commands.command("list")
def list_webhooks(context: typer.Context) -> None:
    """List the key's webhooks, or all for an admin key. This is the default."""
    if context.invoked_subcommand:
        return
    with connect(context) as client:
        print_list(
            context,
            sorted(client.webhooks(), key=lambda listed: listed.created_at),
            {
                "Id": lambda webhook: webhook.id,
                "Key": lambda webhook: webhook.owner,
                "State": _state,
                "URL": lambda webhook: webhook.url,
                "Types": lambda webhook: ", ".join(webhook.types),
            },
            empty="No webhooks yet; see `fairwheel webhooks add`.",
        )


@commands.command()
def add(
    context: typer.Context,
    receiver: Annotated[str, typer.Argument(metavar="RECEIVER", help="The URL to post to.")],
    types: EventTypes = None,
) -> None:
    """Add a webhook. Its secret is shown once, alone on standard output."""
    with connect(context) as client:
        added = client.add_webhook(receiver, types or None)
    remark = f"Added the webhook {added.id}, for {counted(len(added.types), 'type')} of event."
    print_secret(context, added, remark, added.secret)


@commands.command("test")
def send_test(context: typer.Context, webhook: WebhookId) -> None:
    """Queue a test event for a webhook."""
    with connect(context) as client:
        queued = client.test_webhook(webhook)
    print_reply(context, queued, _queued(webhook, queued))


@commands.command()
def deliveries(
    context: typer.Context,
    webhook: WebhookId,
    newest_first: NewestFirst = False,
    limit: Limit = None,
) -> None:
    """List a webhook's messages, and how each has fared."""
    with connect(context) as client:
        print_list(
            context,
            client.deliveries(webhook, order=asked_order(context)),
            {
                "Id": lambda delivery: delivery.id,
                "Queued": lambda delivery: when(delivery.created_at),
                "Type": lambda delivery: delivery.event.type,
                "State": lambda delivery: delivery.state,
                "Attempts": lambda delivery: len(delivery.attempts),
                "Next": lambda delivery: when(delivery.next_attempt_at),
                "Last answer": _last_answer,
            },
            empty="No deliveries.",
        )


@commands.command()
def resend(
    context: typer.Context,
    webhook: WebhookId,
    delivery: Annotated[str, typer.Argument(metavar="DELIVERY", help="Its id, as listed.")],
) -> None:
    """Queue a message again, with the same id. This also enables the webhook."""
    with connect(context) as client:
        queued = client.resend_delivery(webhook, delivery)
    print_reply(context, queued, _queued(webhook, queued))


@commands.command()
def enable(context: typer.Context, webhook: WebhookId) -> None:
    """Enable a webhook whose receiver answered 410, or end its pause."""
    with connect(context) as client:
        enabled = client.enable_webhook(webhook)
    print_reply(context, enabled, f"The webhook {enabled.id} is {_state(enabled)}.")


@commands.command()
def rotate(
    context: typer.Context,
    webhook: WebhookId,
    overlap_seconds: Annotated[
        int | None, typer.Option(help="How long the old secret signs too. Left out: a day.")
    ] = None,
) -> None:
    """Give a webhook a new secret, which is shown once, alone on standard output."""
    with connect(context) as client:
        rotated = client.rotate_webhook_secret(webhook, overlap_seconds=overlap_seconds)
    print_secret(context, rotated, f"Rotated the webhook {rotated.id}.", rotated.secret)


@commands.command()
def remove(context: typer.Context, webhook: WebhookId) -> None:
    """Remove a webhook."""
    with connect(context) as client:
        removed = client.remove_webhook(webhook)
    print_reply(context, removed, f"Removed the webhook {removed.id}.")


def _state(webhook: "Webhook") -> str:
    if webhook.disabled_at:
        return f"disabled since {when(webhook.disabled_at)}"
    return f"paused until {when(webhook.paused_until)}" if webhook.paused_until else "enabled"


def _queued(webhook: str, delivery: "Delivery") -> str:
    return f"Queued {delivery.id}. `fairwheel webhooks deliveries {webhook}` shows how it fares."


def _last_answer(delivery: "Delivery") -> str | None:
    if not delivery.attempts:
        return None
    last = max(delivery.attempts, key=lambda attempt: attempt.at)
    return ": ".join(str(part) for part in (last.status_code, last.error) if part)
