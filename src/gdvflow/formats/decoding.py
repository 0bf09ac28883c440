"""Decoding of the user's tables, whose encoding depends on the program that saved them."""

import math
from pathlib import Path

lazy import charset_normalizer

from gdvflow.formats.compression import read_head

MAX_TABLE_BYTES = 32_000_000
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "cp1252", "latin_1"]
"""Without this restriction, a short Windows-1252 text is often decoded with another code page."""
_SCORED_BYTES = 16
"""The library scores each encoding as prose, which only the start of a table resembles. With more, it can
prefer Windows-1252 for UTF-8 with minus signs; with fewer, it misses UTF-16.
"""


def decode_text(data: bytes) -> str:
    """Return the text of ``data``. Latin-1 decodes any bytes, so the caller must reject binary data."""
    matches = charset_normalizer.from_bytes(
        data,
        steps=1,
        chunk_size=_SCORED_BYTES,
        threshold=math.inf,
        cp_isolation=_ENCODINGS,
        preemptive_behaviour=False,
    )
    return str(matches.best() or "")


def read_text_head(path: Path, character_count: int) -> str:
    """Return the first ``character_count`` characters of a table.

    The whole table is decoded, because a prefix of its bytes can end within a character.
    """
    return decode_text(read_head(path, MAX_TABLE_BYTES))[:character_count]
