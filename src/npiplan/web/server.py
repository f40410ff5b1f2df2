"""Running the workbench on a port."""

import ipaddress
import socket

import uvicorn
from fastapi import FastAPI

from npiplan.errors import InputError, Problem

USUAL_PORTS = range(8350, 8360)
"""A browser keeps its work by port, so the first free one of a few, rather than any."""


def listen(host: str, port: int | None) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for candidate in USUAL_PORTS if port is None else [port]:
        try:
            listener = socket.create_server((host, candidate), family=family)
            # Connections inherit it. Without it, each answer's body waits on its headers' receipt.
            listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return listener
        except (OSError, OverflowError) as error:
            reason = (getattr(error, "strerror", None) or str(error)).partition(" (")[0]
    message = (
        f"cannot listen on {host}, port {candidate} ({reason}); choose another --port or --host"
    )
    raise InputError(Problem(message))


def is_private(listener: socket.socket) -> bool:
    return ipaddress.ip_address(listener.getsockname()[0]).is_loopback


def address_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    if ipaddress.ip_address(host).is_unspecified:
        host = "localhost"
    return f"http://{f'[{host}]' if ':' in host else host}:{port}/"


def server_of(app: FastAPI) -> uvicorn.Server:
    """Start it with `.run(sockets=[listener])`."""
    config = uvicorn.Config(
        app, log_level="warning", ws="none", proxy_headers=False, timeout_graceful_shutdown=2
    )
    return uvicorn.Server(config)
