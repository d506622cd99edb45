"""The network addresses at which phones could reach this machine."""

from ipaddress import IPv4Address

import ifaddr

from quadcodec.errors import InputError


def local_addresses() -> dict[str, str]:
    """Each IPv4 address with its interface's name. The loopback, of no use to phones, is last."""
    found = {
        ip.ip: adapter.nice_name
        for adapter in ifaddr.get_adapters()
        for ip in adapter.ips
        if isinstance(ip.ip, str)
    }
    return dict(sorted(found.items(), key=lambda item: IPv4Address(item[0]).is_loopback))


def parse_address(text: str) -> tuple[str, int]:
    """The host and port of ``192.168.1.5`` or ``192.168.1.5:8080``. The port is 0 if left out."""
    host, colon, port = text.strip().partition(":")
    known = local_addresses()
    if host not in known:
        raise InputError(f"{host!r} is not an address of this machine; it has {', '.join(known)}")
    if colon and not (port.isascii() and port.isdigit() and 0 < int(port[:6]) < 2**16):
        raise InputError(f"the port {port!r} is not a number from 1 to 65535")
    return host, int(port or 0)
