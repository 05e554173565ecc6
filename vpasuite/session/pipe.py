"""Read lines from a pipe, and find out without waiting whether the next line has come."""

import os
from collections.abc import Iterator
from typing import BinaryIO

from legacy_formats.limits import MAX_BYTES


class Pipe:
    """Lines from another program, which may be slow or may be waiting for our output."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        # The first byte of the next line, if `would_wait` has taken it from the stream.
        self._first_byte = b""

    def lines(self) -> Iterator[bytes]:
        """Yield each line as it comes, until the pipe is closed."""
        while True:
            line, self._first_byte = self._first_byte, b""
            if line != b"\n":
                line += self._stream.readline(MAX_BYTES + 1)
            if not line:
                return
            yield line

    def would_wait(self) -> bool:
        """Say whether the pipe is open and empty. Where the system cannot tell, say False."""
        if self._first_byte:
            return False
        try:
            os.set_blocking(self._stream.fileno(), False)
        except (AttributeError, OSError):
            return False
        try:
            # An open, empty pipe gives None. A closed one gives no bytes.
            byte: bytes | None = self._stream.read(1)
        except BlockingIOError:
            byte = None
        finally:
            os.set_blocking(self._stream.fileno(), True)
        self._first_byte = byte or b""
        return byte is None
