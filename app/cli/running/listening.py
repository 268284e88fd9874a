"""Take a port, or say why not."""

import os
import socket

from app.cli.common.failures import CommandError


def listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else "no such address"
        raise CommandError(
            f"Cannot listen on {host}:{port} ({cause}); choose another --port or --host."
        ) from None
