"""Run the server or a worker, and look after the database: retry, rebuild, backup and restore."""

import logging
import os
import signal
import socket
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from types import FrameType
from typing import TYPE_CHECKING, Annotated

import typer

from app.base import clock, limits
from app.cli.common.failures import CommandError
from app.cli.common.output import counted, tell

if TYPE_CHECKING:
    from app.workflows.operations.way_back import Step

commands = typer.Typer()


@commands.command(rich_help_panel="Run the server")
def serve(
    host: Annotated[str, typer.Option(help="Address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="Port to listen on.")] = 8000,
    jobs: Annotated[bool, typer.Option(help="Also run the background jobs.")] = True,
) -> None:
    """Serve the API and the dashboard.

    Settings come from FAIRWHEEL_DATA_DIR, FAIRWHEEL_DATABASE_URL and FAIRWHEEL_ADMIN_KEY.
    """
    import uvicorn

    from app.api.main import create_app
    from app.base.logs import configure_logging
    from app.cli.running.startup import prepare

    try:
        listen(host, port).close()
    except CommandError as error:
        # Exit with 1, as for a bad setting or any other failure to start.
        raise SystemExit(str(error)) from None
    configure_logging()
    # While Uvicorn serves, it handles the signal itself. It calls this handler once it has stopped.
    _on_stop_signal(_exit_now)
    config = uvicorn.Config(
        create_app(prepare(), run_jobs=jobs),
        host=host,
        port=port,
        log_config=None,
        access_log=False,
        ws="none",
        # Otherwise Uvicorn reads WEB_CONCURRENCY, which some hosting platforms set unasked.
        workers=1,
        # Outlast clients' and proxies' idle connections, so none closes just as it is reused.
        timeout_keep_alive=75,
        timeout_graceful_shutdown=limits.REQUESTS_STOP_SECONDS,
    )

    class Server(uvicorn.Server):
        def handle_exit(self, sig: int, frame: FrameType | None) -> None:
            # Uvicorn cannot cancel a request's thread, which may be waiting for the database.
            _exit_within(limits.REQUESTS_STOP_SECONDS + limits.JOBS_STOP_SECONDS)
            super().handle_exit(sig, frame)

    server = Server(config)
    server.run()
    if not server.started:
        raise SystemExit(3)


@commands.command(rich_help_panel="Run the server")
def worker() -> None:
    """Run background jobs and send webhooks, without the API. Start as many as you need."""
    from app.base.logs import configure_logging
    from app.cli.running.startup import prepare
    from app.jobs.process import running

    configure_logging()
    # Until the jobs have started there is nothing to wind down, so a signal exits at once.
    _on_stop_signal(_exit_now)
    with running(prepare(admin_key=False), run_jobs=True):
        received: list[bool] = []
        _on_stop_signal(lambda: received.append(True))
        logging.getLogger(__name__).info("the worker has started")
        # Poll: a signal may reach any thread, and its handler runs only when the main thread wakes.
        while not received:
            time.sleep(0.1)
    _exit_now()


def listen(host: str, port: int) -> socket.socket:
    """Open a listening socket, or say why the port cannot be had."""
    try:
        return socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else "no such address"
        raise CommandError(
            f"Cannot listen on {host}:{port} ({cause}); choose another --port or --host."
        ) from None


def _on_stop_signal(handle: Callable[[], None]) -> None:
    for signal_number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(signal_number, lambda *_: handle())


def _exit_within(seconds: float) -> None:
    """End the process after `seconds`, unless it has ended by then."""
    deadline = threading.Timer(seconds, _exit_now)
    deadline.daemon = True
    deadline.start()


def _exit_now() -> None:
    """Exit without waiting for threads, which may be stuck on the database.

    Any job is safe to cut short.
    """
    logging.shutdown()
    os._exit(0)


@commands.command(rich_help_panel="Run the server")
def retry() -> None:
    """Have the workers try every wheel's failed job again now, those that were set aside too."""
    from app.cli.running.startup import opened_in_current_format
    from app.workflows.analysis.job_failures import retry_now

    with opened_in_current_format() as database:
        wheels = retry_now(database)
    typer.echo(f"To be tried again: {', '.join(wheels)}." if wheels else "No job has failed.")


@commands.command(rich_help_panel="Run the server")
def rebuild(
    wheel: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="May be repeated. Left out: every wheel.")
    ] = None,
) -> None:
    """Rebuild everything that is derived from the log, such as the index of spins by day.

    It changes no spin, report, alert or certificate, and the server may keep running.
    """
    from app.cli.running.startup import opened_in_current_format
    from app.store.wheel.wheels import every_wheel
    from app.workflows.operations.derived import UNREADABLE_ROW, rebuild_wheel

    with opened_in_current_format() as database:
        pks = {row.id: row.pk for row in database.query(every_wheel)}
        if unknown := [wheel_id for wheel_id in wheel or () if wheel_id not in pks]:
            raise CommandError(f"There is no wheel {unknown[0]!r}.")
        chosen, repairs, failures = list(dict.fromkeys(wheel or pks)), 0, 0
        for wheel_id in chosen:
            try:
                for fault in rebuild_wheel(database, pks[wheel_id]):
                    typer.echo(f"wheel {wheel_id}: repaired: {fault}")
                    repairs += 1
            except UNREADABLE_ROW as error:
                tell(f"wheel {wheel_id}: its records are damaged ({error}); run `fairwheel audit`.")
                failures += 1
    typer.echo(
        f"Rebuilt {counted(len(chosen) - failures, 'wheel')}, with {counted(repairs, 'repair')}."
    )
    raise typer.Exit(1 if failures else 0)


@commands.command(rich_help_panel="Run the server")
def backup(file: Annotated[Path, typer.Argument(dir_okay=False, help="A new file.")]) -> None:
    """Copy the database to one file, while the server runs. The signing key is not in it.

    The copy keeps the database's format, so the release that wrote the data can restore it.
    """
    from app.cli.running.startup import opened, read_settings
    from app.store.operations.backup import BackupError, back_up

    with opened(read_settings()) as database:
        try:
            _say_copied(back_up(database, file))
        except (BackupError, OSError) as error:
            raise SystemExit(f"No backup was written: {error}") from None


@commands.command(rich_help_panel="Run the server")
def restore(
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="A backup.")],
) -> None:
    """Load a backup into an empty database. This also moves from SQLite to PostgreSQL."""
    from app.base.logs import configure_logging
    from app.cli.running.startup import opened, read_settings
    from app.store.operations import backup as backups

    configure_logging()
    with opened(read_settings(), create=True) as database:
        try:
            _say_copied(backups.restore(file, database))
        except (backups.BackupError, OSError) as error:
            raise SystemExit(f"Nothing was restored: {error}") from None


@commands.command(rich_help_panel="Run the server")
def spins_since(
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="A backup.")],
    to: Annotated[Path, typer.Option(metavar="FOLDER", help="A new folder.")],
) -> None:
    """Save the unvoided spins that a backup lacks, to send them again once it is restored.

    It prints the files in the order to send them, with any service to record between two.
    """
    from app.cli.running.startup import opened_in_current_format
    from app.store.operations.backup import BackupError, read_backup_end
    from app.workflows.operations.way_back import steps_since

    if to.exists():
        raise CommandError(f"{to} exists already; name a new folder.")
    with opened_in_current_format() as database, database.snapshot() as connection:
        try:
            # Under another name until it is whole, so that nobody sends half of the spins.
            with tempfile.TemporaryDirectory(dir=to.parent) as scratch:
                (draft := Path(scratch) / "spins").mkdir(mode=0o700)
                said = list(_save_steps(steps_since(connection, read_backup_end(file)), draft))
                draft.rename(to)
        except (BackupError, OSError) as error:
            raise SystemExit(f"No spins were saved: {error}") from None
    typer.echo("\n".join(said) or "The backup lacks no spin.")


def _save_steps(steps: Iterable["Step"], folder: Path) -> Iterator[str]:
    """Yields what the operator must do, a line each."""
    from app.workflows.operations.way_back import AddWheel, RecordEvent, SendSpins

    files = Counter[str]()
    for step in steps:
        match step:
            case AddWheel(wheel):
                yield f"{wheel}: add the wheel"
            case RecordEvent(wheel, event):
                yield f"{wheel}: record the {event.kind} at {clock.iso(event.at)}"
            case SendSpins(wheel, lines):
                files[wheel] += 1
                name = f"{wheel}.{files[wheel]}.ndjson"
                # Two wheels' ids may differ only in case, which some file systems ignore.
                with (folder / name).open("x") as saved:
                    saved.writelines(lines)
                yield f"{wheel}: send {name} with {counted(len(lines), 'spin')}"


def _say_copied(rows: dict[str, int]) -> None:
    kinds = ("wheels", "spins", "reports", "alerts", "certificates")
    typer.echo(f"Copied {', '.join(f'{kind}: {rows[kind]:,}' for kind in kinds)}.")
