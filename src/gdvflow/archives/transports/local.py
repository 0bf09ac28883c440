"""``file://``: an archive on a mounted disk."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import unquote, urlsplit

from gdvflow.archives.mirrors import Mirror
from gdvflow.archives.transports.session import CHUNK_BYTES, Chunks, NotFound, Outage, Refused


class LocalSession:
    def __init__(self, mirror: Mirror) -> None:
        self._root = Path(mirror.host)

    def read(self, url: str) -> Chunks:
        with self._path(url) as path, path.open("rb") as file:
            while chunk := file.read(CHUNK_BYTES):
                yield chunk

    def list_folder(self, url: str) -> Chunks:
        with self._path(url) as path:
            yield b"\n".join([b"Index of", *(os.fsencode(file.name) for file in path.iterdir())])

    def close(self) -> None:
        """Nothing stays open."""

    @contextmanager
    def _path(self, url: str) -> Iterator[Path]:
        try:
            # A disk that is not mounted leaves no folder, or an empty one.
            if not (self._root.is_dir() and any(self._root.iterdir())):
                raise Outage("the folder is missing or empty")
            yield Path(unquote(urlsplit(url).path))
        except FileNotFoundError, NotADirectoryError:
            raise NotFound from None
        except PermissionError:
            raise Refused("no permission to read") from None
        except OSError as error:
            raise Outage(str(error.strerror)) from None
