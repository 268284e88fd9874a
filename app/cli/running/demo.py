"""Run a throwaway server that holds a simulated casino."""

import os
import secrets
import signal
import socket
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.common.failures import CommandError, Status
from app.cli.common.options import LOCAL_PANEL, check_values
from app.cli.common.output import print_table, say, tell
from app.cli.running.operate import listen

if TYPE_CHECKING:
    from fairwheel import Client

commands = typer.Typer()

_STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP")


@commands.command(rich_help_panel=LOCAL_PANEL)
def demo(
    context: typer.Context,
    host: Annotated[str, typer.Option(help="Address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 0,
    rate: Annotated[
        float, typer.Option(min=0, max=100, help="Further spins a second on each wheel.")
    ] = 1,
) -> None:
    """Start a throwaway server with a simulated casino. Everything goes when it stops."""
    check_values(context)
    key = f"demo-{secrets.token_hex(12)}"
    try:
        with ExitStack() as stack:
            listener = stack.enter_context(listen(host, port))
            _interrupt_once()
            tell("Starting the demo and simulating its casino...")
            directory = stack.enter_context(tempfile.TemporaryDirectory(prefix="fairwheel-demo-"))
            # Requests are not logged, because their lines would scroll the key out of sight.
            _replace_settings(
                data_dir=directory, admin_key=key, issuer="Simulated demo", log_requests="false"
            )
            url = stack.enter_context(_serving(listener))
            _run_casino(url, key, rate)
    except KeyboardInterrupt:
        tell("The demo has stopped, and its data is gone.")


def _run_casino(url: str, key: str, rate: float) -> None:
    import httpx

    from app.cli.running.demo_casino import keep_spinning, open_casino
    from fairwheel import Client

    # Given a transport, the client ignores the environment's proxy settings.
    with Client(url, key, transport=httpx.HTTPTransport()) as client:
        upcoming = open_casino(client)
        _welcome(client, url, key)
        keep_spinning(client, upcoming, rate)


def _welcome(client: "Client", url: str, key: str) -> None:
    say("Every spin in this casino is simulated.")
    say()
    print_table(
        ("Wheel", "Spins", "Status", "Certificate", "Name"),
        ((w.id, w.spins, w.status, w.certificate_status, w.name) for w in client.wheels()),
        empty="No wheels.",
    )
    say()
    say(f"Open {url} with the key {key}, or in another terminal:")
    say()
    say(f"  export FAIRWHEEL_URL={url} FAIRWHEEL_KEY={key}")
    for command in ("report tilted", "alerts", "certify download certified"):
        say(f"  fairwheel {command}")
    say()
    say("Press Ctrl-C to stop.")


def _interrupt_once() -> None:
    """Raise KeyboardInterrupt at the first stop signal. Ignore later ones, so clean-up finishes."""
    numbers = [getattr(signal, name) for name in _STOP_SIGNALS if hasattr(signal, name)]

    def interrupt(*_: object) -> None:
        for number in numbers:
            signal.signal(number, signal.SIG_IGN)
        raise KeyboardInterrupt

    for number in numbers:
        signal.signal(number, interrupt)


def _replace_settings(**settings: str) -> None:
    """Replace the environment's Fairwheel settings with these.

    An inherited FAIRWHEEL_DATABASE_URL would put simulated spins in a real database.
    """
    for name in [name for name in os.environ if name.upper().startswith("FAIRWHEEL_")]:
        if name != "FAIRWHEEL_TRACEBACK":
            del os.environ[name]
    os.environ.update({f"FAIRWHEEL_{name.upper()}": value for name, value in settings.items()})


@contextmanager
def _serving(listener: socket.socket) -> Iterator[str]:
    import uvicorn

    from app.api.main import create_app
    from app.cli.running.startup import prepare

    app = create_app(prepare())
    server = uvicorn.Server(
        uvicorn.Config(
            app,
            log_config=None,
            access_log=False,
            ws="none",
            workers=1,
            timeout_graceful_shutdown=2,
        )
    )
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    thread = threading.Thread(target=server.run, args=([listener],))
    thread.start()
    try:
        while not server.started:
            time.sleep(0.05)
            if not thread.is_alive():
                raise CommandError("The demo's server did not start.", Status.SERVER)
        yield f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    finally:
        server.should_exit = True
        thread.join()
