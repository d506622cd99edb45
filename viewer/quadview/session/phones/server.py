"""Serving a room's page on one address, from threads of its own."""

import logging
import socket
import threading
from contextlib import suppress
from typing import Any

from waitress import wasyncore
from waitress.server import create_server

from quadcodec.errors import InputError
from quadview.session.phones.addresses import parse_address
from quadview.session.phones.poll import Poll
from quadview.session.phones.routes import LARGEST_REQUEST, make_app
from quadview.session.votes.vote_file import VoteFile

_MOST_CONNECTIONS = 500  # select() on Windows takes 512


class PhoneServer:
    """A room that resumes gets its former port, so that its phones find it again by themselves."""

    def __init__(self, poll: Poll, votes: VoteFile, address: str) -> None:
        host, port = parse_address(address)
        former_host, _, former_port = votes.room_setting(poll.room, "address").partition(":")
        listener = _listen(host, port, former_port)
        place = f"{host}:{listener.getsockname()[1]}"
        self.url = f"http://{place}/{poll.secret}/"
        self.has_moved = bool(former_host) and place != f"{former_host}:{former_port}"
        try:
            votes.set_room_setting(poll.room, "address", place)
        except InputError:
            listener.close()
            raise
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a room votes all at once
        self._sockets: dict[int, Any] = {}
        self._server: Any = create_server(
            make_app(poll),
            map=self._sockets,
            sockets=[listener],
            ident="Quadview",
            max_request_body_size=LARGEST_REQUEST,
            max_request_header_size=16 * LARGEST_REQUEST,
            connection_limit=_MOST_CONNECTIONS,
            channel_timeout=10,
            cleanup_interval=5,
        )
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="quadview phones", daemon=True)
        self._thread.start()

    def _serve(self) -> None:
        while not self._closing.is_set():
            wasyncore.loop(timeout=0.2, map=self._sockets, count=1)
        self._server.task_dispatcher.shutdown()
        wasyncore.close_all(self._sockets)

    def close(self) -> None:
        self._closing.set()
        self._thread.join()


def _listen(host: str, port: int, former_port: str) -> socket.socket:
    if not port:
        with suppress(OSError, ValueError, OverflowError):
            return socket.create_server((host, int(former_port)))
    try:
        return socket.create_server((host, port))
    except OSError as error:
        raise InputError(f"phones cannot be served at {host}:{port}: {error.strerror}") from None
