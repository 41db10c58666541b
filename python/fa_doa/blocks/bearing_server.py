"""Serves the latest bearing to map software."""

import logging
import weakref
from typing import Any

from ..bearings.documents import Latest
from ..bearings.server import LOOPBACK, DocumentServer
from ..estimation.result import plain
from .support.consumer import MessageConsumer


class bearing_server(MessageConsumer):
    """Port `doa` in, from a compass or a tracker behind it. Serves /doa.xml, /DOA_value.html and /doa.json.

    It listens on `host` from its construction until `close`, so a client never loses it when the
    flowgraph is locked or restarted. With `port` 0 the system chooses one, which `port` then holds.
    """

    def __init__(self, port: int = 8081, station: str = "", host: str = LOOPBACK) -> None:
        self._latest = Latest(station)
        server = DocumentServer(host, port, self._latest.documents)
        self.port, self.url = server.port, server.url
        self.close = weakref.finalize(self, server.close)
        self._has_warned = False
        super().__init__("bearing_server", "doa")

    def handle(self, message: Any) -> None:
        result = plain(self.newest_result(message), spectrum=True)
        self._latest.offer(result)
        if (lack := self._latest.lack(result)) and result["angles_deg"] and not self._has_warned:
            self._has_warned = True
            self.complain(f"/doa.xml has confidence 0, because {lack}", logging.WARNING)

    def on_stop(self) -> None:
        self._latest.expire()
