"""An archive, its mirrors, and the addresses at which they may keep a file."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

from gdvflow.archives.download_settings import ListingStyle
from gdvflow.archives.templates import FILE_KEYS, day_values, fill, placeholders, redacted


@dataclass(frozen=True)
class Login:
    """Where an account's secrets are found, and the only origins that get them."""

    advice: str
    token_origins: tuple[str, ...]
    token_variable: str
    token_command: tuple[str, ...] = ()
    password_origin: str = ""
    user_variable: str = ""
    password_variable: str = ""


@dataclass(frozen=True)
class Mirror:
    template: str = field(repr=False)
    """Without user and password."""
    account: tuple[str, str] | None = field(default=None, repr=False)
    """The user and password that the configured URL had."""
    login: Login | None = None
    optional: bool = False
    """It needs a login and its archive has open mirrors too, so users without the login do without it."""
    listing: ListingStyle = "index"

    @property
    def is_local(self) -> bool:
        return self.template.startswith("file:")

    @property
    def host(self) -> str:
        """With its port, if it has one. For a local mirror, the folder that holds all of it."""
        parts = urlsplit(self.template)
        if self.is_local:
            return unquote(parts.path.partition("{")[0].rpartition("/")[0]) or "/"
        return parts.netloc.lower()

    @property
    def hostname(self) -> str:
        return urlsplit(self.template).hostname or "localhost"

    def template_for(self, name: str) -> str | None:
        """With a file name's template in place; None if the mirror keeps no such names."""
        kind = "long_file" if "station" in placeholders(name) else "short_file"
        template = fill(self.template, {"file": name, kind: name})
        return None if placeholders(template) & set(FILE_KEYS) else template


@dataclass(frozen=True)
class Address:
    mirror: Mirror
    url: str = field(repr=False)

    def __str__(self) -> str:
        return redacted(self.url, self.mirror.template)


class FileName(NamedTuple):
    template: str
    since: date = date.min
    until: date = date.max


@dataclass(frozen=True)
class Archive:
    """A network's observations, or the sources of one kind of product."""

    name: str
    mirrors: tuple[Mirror, ...]
    files: tuple[FileName, ...]
    catalogues: tuple[Mirror, ...] = ()
    example_station: str = ""
    """One that every mirror should have, for checking them."""

    def names_on(self, day: date) -> list[str]:
        names = (name.template for name in self.files if name.since <= day <= name.until)
        return list(dict.fromkeys(names))

    def addresses(self, day: date, names: list[str]) -> Iterator[Address]:
        """Mirror by mirror. The placeholders for a station are still open."""
        for mirror in self.mirrors:
            for template in dict.fromkeys(filter(None, map(mirror.template_for, names))):
                yield Address(mirror, fill(template, day_values(day)))
