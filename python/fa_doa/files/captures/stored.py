"""The bytes of a file, on disk or in an archive."""

import errno
import hashlib
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from lzma import LZMAError
from pathlib import Path
from typing import IO

from ...report import log

_HASHED_AT_ONCE = 2**22


@contextmanager
def archive_errors(name: object) -> Iterator[None]:
    try:
        yield
    except (
        tarfile.TarError,
        zipfile.BadZipFile,
        zlib.error,
        LZMAError,
        EOFError,
        UnicodeError,
        RuntimeError,
        OSError,
    ) as error:
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):  # A seek to nowhere.
            raise
        raise ValueError(f"{name} is not a whole archive; unpack what is left, and replay that") from None


class Stored:
    """`packed` says that it is compressed, so that a jump costs as much as reading up to there."""

    def __init__(
        self,
        name: str,
        opener: Callable[[], AbstractContextManager[IO[bytes]]],
        size: int,
        packed: bool = False,
    ) -> None:
        self.name, self.size, self.packed = name, size, packed
        self._opener, self._open = opener, ExitStack()
        self._file: IO[bytes] | None = None
        self._sha512: str | None = None
        self._digest, self._digested, self._last_byte = hashlib.sha512(), 0, size

    @classmethod
    def on_disk(cls, path: Path) -> "Stored":
        return cls(str(path), lambda: path.open("rb"), path.stat().st_size)

    def read(self, offset: int, count: int) -> bytes:
        """Fewer bytes at the end of the file."""
        if offset >= self.size:
            return b""
        with archive_errors(self.name):
            self._file = self._file or self._open.enter_context(self._opener())
            self._file.seek(offset)
            return self._file.read(min(count, self.size - offset))

    def expect(self, sha512: str, last_byte: int) -> None:
        """Have `read_checked` compare the whole file with a checksum, once it has come to `last_byte`."""
        self._sha512, self._last_byte = sha512.strip().lower(), last_byte

    def read_checked(self, offset: int, count: int) -> bytes:
        """As `read`. The checksum is summed on the way, so that the file is read only once."""
        self._digest_up_to(offset)
        raw = self.read(offset, count)
        if self._sha512 and offset <= self._digested < offset + len(raw):
            self._digest.update(memoryview(raw)[self._digested - offset :])
            self._digested = offset + len(raw)
        if self._sha512 and self._digested >= self._last_byte:
            self._digest_up_to(self.size)
            if self._digest.hexdigest() != self._sha512:
                log.warning("%s does not match its checksum: it was truncated or changed", self.name)
            self._sha512 = None
        return raw

    def _digest_up_to(self, end: int) -> None:
        for offset in range(self._digested, end, _HASHED_AT_ONCE) if self._sha512 else ():
            self._digest.update(self.read(offset, min(_HASHED_AT_ONCE, end - offset)))
        self._digested = max(self._digested, end)

    def close(self) -> None:
        self._open.close()
        self._file = None
