"""The base of the blocks that pass each result on with more keys."""

from typing import Any

import pmt

from .consumer import MessageConsumer
from .messages import to_dict_message


class Annotator(MessageConsumer):
    """Port `doa` in, port `doa` out. Keys that it does not know pass unchanged."""

    def __init__(self, name: str) -> None:
        super().__init__(name, "doa", "doa")

    def annotate(self, result: dict[str, Any]) -> dict[str, Any]:
        raise NotImplementedError

    def handle(self, message: Any) -> None:
        message, result = self.newest_with_result(message)
        added = self.annotate(result) | {"dropped_frames": result["dropped_frames"]}
        for key in (*(added.keys() & result.keys()), *["detail_utf8"] * ("detail" in added)):
            message = pmt.dict_delete(message, pmt.intern(key))
        self.publish(to_dict_message(added, message))
