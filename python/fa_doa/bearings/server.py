"""A read-only HTTP server for a few small documents. Each client has a thread of its own."""

import errno
import socket
import socketserver
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from typing import Any

from ..model import checks
from ..report import explain
from .address import LOOPBACK

PATIENCE_S = 5.0
"""A client that is silent for this long is dropped."""
MOST_CLIENTS = 64
"""Beyond this many, the oldest is dropped: a sound request takes milliseconds, so it is the stalled one."""

Documents = Mapping[str, tuple[str, Callable[[], str]]]
"""For each path, its media type and what writes it."""


class DocumentServer(socketserver.ThreadingTCPServer):
    """Not `http.server.HTTPServer`, which looks up the host's name and can take seconds without a network."""

    allow_reuse_address = daemon_threads = True
    request_queue_size = 2 * MOST_CLIENTS

    def __init__(self, host: str, port: int, documents: Documents) -> None:
        self.documents = {path.lower(): document for path, document in documents.items()}
        self._clients: dict[Any, None] = {}
        self._lock = threading.Lock()
        if not isinstance(host, str) or not host.strip():
            raise ValueError(f"the host must be an address, such as {LOOPBACK}, or 0.0.0.0 for every network")
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            super().__init__((host, checks.whole("the port", port, 0, checks.MAX_PORT)), _Request)
        except (OSError, UnicodeError, TypeError) as error:
            if getattr(error, "errno", None) == errno.EADDRINUSE:
                raise ValueError(f"port {port} is taken: choose another, or stop what uses it") from None
            raise ValueError(f"cannot serve on port {port} of {host}: {explain(error)}") from None
        self.port: int = self.server_address[1]
        self.url = f"http://{f'[{host}]' if ':' in host else host}:{self.port}"
        threading.Thread(target=self.serve_forever, args=(0.1,), daemon=True).start()

    def close(self) -> None:
        self.shutdown()
        self.server_close()

    def process_request(self, request: Any, client_address: Any) -> None:
        with self._lock:
            self._clients[request] = None
            if len(self._clients) > MOST_CLIENTS:
                del self._clients[oldest := next(iter(self._clients))]
                with suppress(OSError):
                    oldest.shutdown(socket.SHUT_RDWR)
        super().process_request(request, client_address)

    def shutdown_request(self, request: Any) -> None:
        with self._lock:
            self._clients.pop(request, None)
        super().shutdown_request(request)


class _Request(BaseHTTPRequestHandler):
    server: DocumentServer
    timeout = PATIENCE_S
    error_content_type, error_message_format = "text/plain; charset=utf-8", "%(code)d %(explain)s\n"

    def handle(self) -> None:
        with suppress(OSError):  # The client has gone.
            super().handle()

    def do_GET(self) -> None:
        documents = self.server.documents
        if (document := documents.get(self.path.partition("?")[0].lower())) is None:
            self.send_error(HTTPStatus.NOT_FOUND, explain=f"there are only {', '.join(documents)}")
            return
        body = document[1]().encode()
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", f"{document[0]}; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Cache-Control", "no-store")
        self.send_header("X-Content-Type-Options", "nosniff")
        self.end_headers()
        if self.command == "GET":
            self.wfile.write(body)

    do_HEAD = do_GET

    def version_string(self) -> str:
        return "fa_doa"

    def log_message(self, format: str, *args: Any) -> None:
        """A line for each poll would bury the results."""
