"""Commands that run the service."""

import logging
import signal
import threading
from typing import Annotated

import typer

commands = typer.Typer()


@commands.command(rich_help_panel="Run the service")
def serve(
    host: Annotated[str, typer.Option(help="Address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="Port to listen on.")] = 8000,
    jobs: Annotated[bool, typer.Option(help="Also run the background jobs.")] = True,
) -> None:
    """Serve the API and the dashboard.

    Settings come from FAIRWHEEL_DATA_DIR, FAIRWHEEL_DATABASE_URL and FAIRWHEEL_ADMIN_KEY.
    """
    import uvicorn

    from app.main import create_app
    from app.operations.logs import configure_logging
    from app.startup import prepare

    configure_logging()
    uvicorn.run(
        create_app(prepare(), run_jobs=jobs),
        host=host,
        port=port,
        log_config=None,
        access_log=False,
        ws="none",
        timeout_graceful_shutdown=20,
    )


@commands.command(rich_help_panel="Run the service")
def worker() -> None:
    """Run background jobs and send webhooks, without the API. Start as many as you need."""
    from app.operations.logs import configure_logging
    from app.startup import prepare, running

    configure_logging()
    stopping = threading.Event()
    for signal_number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(signal_number, lambda *_: stopping.set())
    with running(prepare(admin_key=False), run_jobs=True):
        logging.getLogger(__name__).info("the worker has started")
        stopping.wait()
