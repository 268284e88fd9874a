"""Read a database's URL, and name the database without its secrets."""

import re
from urllib.parse import unquote

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

# The user and password follow SQLAlchemy's rule. The list of hosts follows libpq's.
_PARTS = re.compile(r"([\w+]+://(?:[^:/]*(?::[^@]*)?@)?)([^/?]*)(.*)", re.DOTALL)
_HOST = re.compile(r"(?:\[([^\]]+)\]|([^:\[\]]+))(?::(\d{1,5}))?")
# If the query holds an @, SQLAlchemy reads everything before it as a user and a password.
_WITH_QUERY = re.compile(r"([\w+]+://(?:[^@/]*@)?(?:[^@/?:]|:\d+(?=[,/?]))*(?:/[^?@]*)?\?)(\w+=.*)")
_NOT_A_URL = "is not a URL such as postgresql://user:password@host/name"


def parse_url(text: str) -> URL:
    if split := _WITH_QUERY.fullmatch(text):
        text = split[1] + split[2].replace("@", "%40")
    if not (parts := _PARTS.fullmatch(text)):
        raise ValueError(_NOT_A_URL)
    start, hosts, rest = parts.groups()
    if "@" in hosts or ("@" in start and re.match(r"[^?]*@[^?]*/", rest)):
        raise ValueError("has an @ in its password; write that as %40")
    # SQLAlchemy takes several hosts, or a socket's directory, only in the query.
    is_for_query = "," in hosts or "%" in hosts
    try:
        url = make_url(start + rest if is_for_query else text)
    except (ArgumentError, ValueError):
        raise ValueError(_NOT_A_URL) from None
    if url.get_backend_name() in ("postgres", "postgresql"):
        url = url.set(drivername="postgresql+psycopg")
        port = str(url.query.get("port", 5432))
        return url.update_query_dict(_hosts_and_ports(hosts, port)) if is_for_query else url
    if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        return url.set(drivername="sqlite")
    raise ValueError("must name a PostgreSQL database or an SQLite file")


def without_secrets(url: URL) -> str:
    """Return the URL without its password.

    Only `host` and `port` are kept from the query, because any other parameter may be a secret.
    """
    place = {name: value for name, value in url.query.items() if name in ("host", "port")}
    return unquote(str(url.set(drivername=url.get_backend_name(), query=place)))


def _hosts_and_ports(listed: str, usual_port: str) -> dict[str, str]:
    hosts, ports = [], []
    for one in listed.split(","):
        if not (found := _HOST.fullmatch(one)):
            raise ValueError(_NOT_A_URL)
        hosts.append(unquote(found[1] or found[2]))
        ports.append(found[3] or usual_port)
    return {"host": ",".join(hosts), "port": ",".join(ports)}
