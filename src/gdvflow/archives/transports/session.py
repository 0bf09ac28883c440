"""What all protocols have in common."""

from collections.abc import Generator
from typing import Protocol

CHUNK_BYTES = 1 << 16
Chunks = Generator[bytes]


class Session(Protocol):
    """At most one connection to a mirror. It connects when it has to, also after a fault."""

    def read(self, url: str) -> Chunks: ...

    def list_folder(self, url: str) -> Chunks:
        """Text in any layout in which the names of the folder's files occur."""

    def close(self) -> None: ...


class Fault(Exception):
    """Its message is shown to the user, so it never quotes what could hold a secret."""


class NotFound(Fault):
    """The server works, and says that there is no such file."""


class Refused(Fault):
    """The server wants a login, or another one."""


class Outage(Fault):
    """No answer about the file; another attempt may give one."""

    def __init__(self, cause: str, retry_after_s: float = 0.0) -> None:
        super().__init__(cause)
        self.retry_after_s = retry_after_s


class Damaged(Fault):
    """All of a data file arrived, and it is broken."""
