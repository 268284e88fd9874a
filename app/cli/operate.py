"""Commands that run the service."""

import logging
from typing import Annotated

import typer

commands = typer.Typer()


@commands.command(rich_help_panel="Run the service")
def serve(
    host: Annotated[str, typer.Option(help="Address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="Port to listen on.")] = 8000,
) -> None:
    """Serve the API and run its background jobs.

    Settings come from FAIRWHEEL_DATA_DIR, FAIRWHEEL_DATABASE_URL and FAIRWHEEL_ADMIN_KEY.
    """
    import uvicorn

    from app.main import create_app
    from app.startup import prepare

    logging.basicConfig(format="%(levelname)s: %(name)s: %(message)s")
    uvicorn.run(create_app(prepare()), host=host, port=port, timeout_graceful_shutdown=20)
