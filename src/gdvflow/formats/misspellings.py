"""Detection of a misspelled optional column, which a reader would otherwise ignore as an unknown one."""

import re
from collections.abc import Iterable, Mapping, Sequence
from difflib import SequenceMatcher

MIN_SIMILARITY = 0.85
_MAX_NAME_LENGTH = 40
_UNIT_SUFFIX = re.compile(r"_(m|cm|mm|um|dm|km|ns|ps|deg|rad|gon)$")
_UNSUPPORTED_NAMES = {
    "sigma": {"sd", "std", "stdev", "stddev", "std_dev", "stderr", "uncertainty"},
    "azimuthal_sigma": {"sigma"},
    "azimuth": {"az"},
    "valid_from": {"valid_since", "valid_start", "start", "start_date", "from"},
    "valid_until": {"valid_to", "valid_till", "valid_end", "end", "end_date", "to", "until"},
}
"""By a column's name without its unit: other words for it that no reader accepts as a synonym."""


def find_misspelled_column(
    names: Sequence[str], known_names: Iterable[str], synonyms: Mapping[str, str]
) -> tuple[int, str] | None:
    """Return the index of the first unknown entry of ``names`` that resembles an absent column, and its name.

    ``synonyms`` maps further accepted spellings to entries of ``known_names``.
    """
    meanings = {name: name for name in known_names}
    meanings |= {spelling: name for spelling, name in synonyms.items() if name in meanings}
    present = {meanings.get(name) for name in names}
    absent = {spelling: name for spelling, name in meanings.items() if name not in present}
    for index, name in enumerate(names):
        if name not in meanings and len(name) <= _MAX_NAME_LENGTH:
            for spelling, expected_name in absent.items():
                if _is_misspelling(name.strip().lower(), spelling):
                    return index, expected_name
    return None


def _is_misspelling(name: str, expected_name: str) -> bool:
    """Return whether ``name`` is ``expected_name`` with another unit or none, abbreviated, or mistyped."""
    stem, expected_stem = (_UNIT_SUFFIX.sub("", text) for text in (name, expected_name))
    return (
        stem in _UNSUPPORTED_NAMES.get(expected_stem, ())
        or (len(stem) >= 3 and expected_stem.startswith(stem) and "_" not in expected_stem[len(stem) :])
        or _has_one_typo(stem, expected_stem)
        or SequenceMatcher(None, stem, expected_stem).ratio() >= MIN_SIMILARITY
        or SequenceMatcher(None, name, expected_name).ratio() >= MIN_SIMILARITY
    )


def _has_one_typo(name: str, expected_name: str) -> bool:
    """Return whether two adjacent characters are transposed, or one character is replaced.

    The first character and very short names are exempt, as in block and clock, or lat and alt.
    """
    if len(name) != len(expected_name) or len(name) < 4:
        return False
    match [index for index in range(len(name)) if name[index] != expected_name[index]]:
        case [index]:
            return index > 0 and len(name) > 4
        case [first, second]:
            return (
                second == first + 1
                and name[first : second + 1] == expected_name[second] + expected_name[first]
            )
    return False
