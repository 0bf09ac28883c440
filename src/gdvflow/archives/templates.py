"""URL and file name templates, and how to show a URL without its secrets."""

import re
from datetime import date
from urllib.parse import unquote, urlsplit

SCHEMES = ("http", "https", "ftp", "ftps", "file")
FILE_KEYS = ("file", "long_file", "short_file")
STATION_PATTERNS = {"station": "[A-Z0-9]{4}[0-9]{2}[A-Z]{3}", "site": "[a-z0-9]{4}", "SITE": "[A-Z0-9]{4}"}

_FIRST_GPS_DAY = date(1980, 1, 6)
_PLACEHOLDER = re.compile(r"\{(\w*)\}")
_ACCOUNT = re.compile(r"(\w+://)([^/]*)@")
_SECRET_PARAMETER = re.compile(r"(?i)([?&][\w-]*(?:token|key|sig|pass|secret|auth|credential)[\w-]*=)([^&]+)")
_DEFAULT_PORTS = {"http": ":80", "https": ":443", "ftp": ":21", "ftps": ":21"}


def day_values(day: date) -> dict[str, str]:
    week, weekday = divmod((day - _FIRST_GPS_DAY).days, 7)
    formats = {"year": "%Y", "yy": "%y", "doy": "%j", "month": "%m", "day": "%d"}
    return {key: f"{day:{code}}" for key, code in formats.items()} | {
        "week": f"{week:04}",
        "dow": f"{weekday}",
    }


def station_values(station: str) -> dict[str, str]:
    """The placeholders that a checked name can fill."""
    long = {"station": station} if len(station) == 9 else {}
    # The four characters alone mean the site's first monument and receiver.
    short = {"site": station[:4].lower(), "SITE": station[:4]} if station[4:6] in ("", "00") else {}
    return long | short


def placeholders(template: str) -> set[str]:
    return set(_PLACEHOLDER.findall(template))


def names_station(template: str) -> bool:
    return bool(placeholders(template) & STATION_PATTERNS.keys())


def fill(template: str, values: dict[str, str]) -> str:
    """Placeholders without a value stay as they are."""
    return _PLACEHOLDER.sub(lambda match: values.get(match[1], match[0]), template)


def split_account(url: str) -> tuple[str, tuple[str, str] | None]:
    """The URL without ``user:password@``, and those two."""
    if not (match := _ACCOUNT.match(url)):
        return url, None
    user, _, password = match[2].partition(":")
    return match[1] + url[match.end() :], (unquote(user), unquote(password))


def redacted(url: str, template: str = "") -> str:
    """For a log or a record: without user, password and the values of ``token=`` and its kin.

    A value that the URL's template builds from placeholders is no secret, and tells one file from another.
    """
    url = split_account(url)[0]
    for name, value in _SECRET_PARAMETER.findall(template or url):
        if not placeholders(value):
            url = url.replace(name + value, f"{name}***")
    return url


def origin(url: str) -> str:
    """Scheme, host and port: what a secret belongs to."""
    parts = urlsplit(split_account(url)[0])
    return f"{parts.scheme}://{parts.netloc.lower().removesuffix(_DEFAULT_PORTS.get(parts.scheme, ''))}"


def check_url(url: str, keys: tuple[str, ...]) -> None:
    """ValueError unless this is a usable template with no placeholders but the day's and ``keys``."""
    bare = split_account(url)[0]
    scheme, separator, rest = bare.partition("://")
    if not separator or scheme not in SCHEMES:  # not quoted: there is no telling where its password is
        raise ValueError(f"an address must start with {', '.join(f'{s}://' for s in SCHEMES)}")
    if scheme != "file" and "@" in rest:
        raise ValueError("in an address, write / in a password as %2F, and @ after the host as %40")
    if "#" in rest:
        raise ValueError("in an address, write # as %23")
    try:
        if scheme == "file" and not rest.startswith("/"):
            raise ValueError("needs an absolute path, as in file:///data/{year}/{doy}/{file}")
        if scheme != "file" and not re.match(r"([\w.-]+|\[[0-9a-f:]+\])(:\d{1,5})?/", rest):
            raise ValueError("needs a host and a path, as in https://host/{year}/{doy}/{file}")
        _ = urlsplit(bare).port
        check_placeholders(bare, keys)
    except ValueError as error:
        raise ValueError(f"{redacted(url)!r}: {error}") from None


def check_placeholders(template: str, keys: tuple[str, ...]) -> None:
    known = dict.fromkeys([*day_values(_FIRST_GPS_DAY), *keys], "")
    if unknown := re.search(r"\{\w*\}|[{}]", fill(template, known)):
        raise ValueError(f"{unknown[0]} is not a placeholder; use {' '.join(f'{{{key}}}' for key in known)}")
    if not unquote(template).isprintable():
        raise ValueError("holds a control character")
