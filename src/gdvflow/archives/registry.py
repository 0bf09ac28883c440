"""The shipped archives (``config/archives.yaml``), with a campaign's changes to them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from gdvflow.archives.download_settings import ArchiveSettings, ListingStyle
from gdvflow.archives.mirrors import Archive, FileName, Login, Mirror
from gdvflow.archives.templates import names_station, origin, redacted, split_account
from gdvflow.errors import GdvflowError, InputError

VERSION = 1
PRODUCTS = ("orbits", "broadcast", "clocks", "antex", "satellite_metadata")

Archives = Mapping[str, Archive]
"""By name. An alias is a second key of the same archive."""


def load_archives(path: Path, overrides: Mapping[str, ArchiveSettings] | None = None) -> dict[str, Archive]:
    try:
        shipped = yaml.safe_load(path.read_bytes())
        if shipped["version"] != VERSION:
            raise InputError(path, f"has format version {shipped['version']}, not {VERSION}")
        logins = [_login(entry) for entry in shipped["logins"].values()]
        usual_files = _file_names(shipped["usual_files"])
        archives = {name: _shipped(name, entry, logins) for name, entry in shipped["archives"].items()}
        aliases = shipped["aliases"]
    except (OSError, yaml.YAMLError, KeyError, TypeError, ValueError) as error:
        raise InputError(path, f"is not a usable list of archives ({error!r})") from error
    overrides = overrides or {}
    for given, settings in overrides.items():
        name = aliases.get(given, given)
        if name != given and name in overrides:
            raise GdvflowError(f"archives: {given} is another name for {name}; keep one of the two")
        if name not in archives and not settings.urls:
            raise GdvflowError(f"archives: {name} needs urls, as it is none of {', '.join(archives)}")
        archive = archives.get(name, Archive(name, (), ()))
        archives[name] = _checked(_overridden(archive, settings, logins, usual_files))
    return archives | {alias: archives[name] for alias, name in aliases.items()}


def observation_archives(archives: Archives, names: Iterable[str]) -> list[Archive]:
    """The archives that a campaign names as the source of its observations, each once."""
    known = [name for name in archives if name not in PRODUCTS]
    chosen = {}
    for name in names:
        if name not in known:
            raise GdvflowError(
                f"there is no archive {name!r}; choose from {', '.join(known)}, or define it under archives"
            )
        if not archives[name].mirrors:
            raise GdvflowError(f"archives: {name} has no urls")
        chosen[archives[name].name] = archives[name]
    return list(chosen.values())


def _login(entry: dict[str, Any]) -> Login:
    fields: dict[str, Any] = {key: tuple(v) if isinstance(v, list) else v for key, v in entry.items()}
    return Login(**fields)


def _file_names(entries: Iterable[str | dict[str, Any]]) -> tuple[FileName, ...]:
    return tuple(FileName(entry) if isinstance(entry, str) else FileName(**entry) for entry in entries)


def _shipped(name: str, entry: dict[str, Any], logins: Sequence[Login]) -> Archive:
    return Archive(
        name,
        _mirrors(entry["urls"], logins, entry.get("listing", "index")),
        _file_names(entry["files"]),
        tuple(_mirror(url, logins) for url in entry.get("catalogues", ())),
        entry.get("example_station", ""),
    )


def _mirror(url: str, logins: Sequence[Login]) -> Mirror:
    template, account = split_account(url)
    login = next((login for login in logins if origin(template) in login.token_origins), None)
    return Mirror(template, account, login)


def _mirrors(urls: Iterable[str], logins: Sequence[Login], listing: ListingStyle) -> tuple[Mirror, ...]:
    mirrors = [_mirror(url, logins) for url in urls]
    some_are_open = any(not mirror.login for mirror in mirrors)
    return tuple(replace(m, optional=some_are_open and bool(m.login), listing=listing) for m in mirrors)


def _overridden(
    archive: Archive, settings: ArchiveSettings, logins: list[Login], usual_files: tuple[FileName, ...]
) -> Archive:
    listing = settings.listing or next((mirror.listing for mirror in archive.mirrors), "index")
    if settings.token_variable:
        origins = tuple(map(origin, settings.urls or ()))
        advice = f"Put a valid token in {settings.token_variable}."
        logins = [Login(advice, origins, settings.token_variable), *logins]
    if settings.urls is None:
        archive = replace(archive, mirrors=tuple(replace(m, listing=listing) for m in archive.mirrors))
    else:
        files = archive.files if archive.name in PRODUCTS else usual_files
        archive = Archive(archive.name, _mirrors(settings.urls, logins, listing), files)
    if settings.files:
        archive = replace(archive, files=_file_names(settings.files))
    if settings.catalogues is not None:
        archive = replace(archive, catalogues=tuple(_mirror(url, logins) for url in settings.catalogues))
    return archive


def _checked(archive: Archive) -> Archive:
    is_product = archive.name in PRODUCTS
    for mirror in archive.mirrors:
        templates = list(filter(None, (mirror.template_for(name.template) for name in archive.files)))
        if not templates or any(names_station(template) == is_product for template in templates):
            fault = "cannot depend on a station" if is_product else "must lead to one file per station"
            raise GdvflowError(
                f"archives: {archive.name}: {redacted(mirror.template)} {fault}; "
                "end it in {file}, and check files if you gave them"
            )
    return archive
