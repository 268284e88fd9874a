"""Keep webhooks away from the server's own networks, unless the operator allows them."""

import socket
from collections.abc import Callable, Sequence
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address

import httpx

Address = IPv4Address | IPv6Address
Networks = Sequence[IPv4Network | IPv6Network]
Resolver = Callable[[str], Sequence[str]]

_GLOBAL_UNICAST = IPv6Network("2000::/3")
_NAT64 = IPv6Network("64:ff9b::/96")


class RefusedTargetError(ValueError):
    pass


def system_resolver(host: str) -> list[str]:
    return [str(found[4][0]) for found in socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)]


def check_url(text: str, allowed: Networks) -> None:
    """Refuse a URL that is unsafe on its face.

    No name is looked up, because the answer could change before a delivery.
    """
    try:
        url = httpx.URL(text)
        host = url.raw_host.decode().rstrip(".")
    except (httpx.InvalidURL, ValueError) as error:
        raise RefusedTargetError(f"is not a URL: {error}") from None
    if url.scheme not in ("http", "https") or not host or not 0 < (url.port or 80) < 2**16:
        raise RefusedTargetError("must be an http or https URL with a host and a valid port")
    if url.userinfo:
        raise RefusedTargetError("may hold no user name or password; check the signature instead")
    if host == "localhost" or host.endswith(".localhost"):
        host = "127.0.0.1"
    if literal := _literal_address(host):
        _check_address(literal, allowed)


def checked_addresses(host: str, allowed: Networks, resolve: Resolver) -> list[Address]:
    """Look the host up, and return those of its addresses that a webhook may reach.

    The caller must connect to one of these, and never look the name up again.
    """
    literal = _literal_address(host)
    addresses = [literal] if literal else [ip_address(found) for found in resolve(host)]
    permitted = [address for address in addresses if _is_permitted(address, allowed)]
    if not permitted:
        raise RefusedTargetError(_refusal(host))
    return permitted


def _literal_address(host: str) -> Address | None:
    try:
        return ip_address(host)
    except ValueError:
        pass
    try:
        # Resolvers also take forms such as 127.1 and 0x7f000001.
        return IPv4Address(socket.inet_aton(host))
    except OSError:
        return None


def _check_address(address: Address, allowed: Networks) -> None:
    if not _is_permitted(address, allowed):
        raise RefusedTargetError(_refusal(str(address)))


def _is_permitted(address: Address, allowed: Networks) -> bool:
    if any(address in network for network in allowed):
        return True
    if isinstance(address, IPv6Address):
        translated = IPv4Address(int(address) & 0xFFFFFFFF) if address in _NAT64 else None
        if embedded := address.ipv4_mapped or address.sixtofour or translated:
            return _is_permitted(embedded, allowed)
        return address in _GLOBAL_UNICAST and address.is_global
    return address.is_global and not address.is_multicast


def _refusal(host: str) -> str:
    return (
        f"{host} is a loopback, private or link-local address; "
        "the operator can allow it with FAIRWHEEL_WEBHOOK_NETWORKS"
    )
