"""A station's two names: four characters (ALIC), or nine with monument, receiver and country (ALIC00AUS)."""

import re

_NAME = re.compile(r"[A-Za-z0-9]{4}([0-9]{2}[A-Za-z]{3})?")


def station_name(text: str) -> str:
    """In upper case; ValueError for anything else, so that a name is safe in a path or URL."""
    if not _NAME.fullmatch(text.strip()):
        raise ValueError(
            f"{text!r:.60} is not a station name; write four letters or digits (ALIC) "
            "or the nine-character name (ALIC00AUS)"
        )
    return text.strip().upper()


def is_long(name: str) -> bool:
    return len(name) == 9


def names_agree(first: str, second: str) -> bool:
    """Whether two names can mean one station. Two different long names never do."""
    return first.startswith(second) or second.startswith(first)
