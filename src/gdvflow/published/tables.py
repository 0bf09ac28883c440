"""Where the published tables are, and what their values refer to."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

_FOLDER = Path(__file__).parent


def table_path(name: str) -> Path:
    """The CSV file of a table such as ``beer2021_validation``."""
    return {path.stem: path for path in _FOLDER.glob("*.csv")}[name.removesuffix(".csv")]


@dataclass(frozen=True)
class PublishedReceivers:
    """A table that a campaign can name in place of a receiver file."""

    path: Path
    datum: Literal["absolute", "relative"]
    reference: Literal["arp", "l1_pco"]
    relative_to: str
    """Completes the words "relative to"."""


RECEIVER_TABLES = {
    "sumaya2019": PublishedReceivers(
        path=table_path("sumaya2019_receivers"),
        datum="relative",
        reference="arp",
        relative_to="the antennas AOAD/M_T, ASH701945?_M and LEIAT504GG (Sumaya 2019)",
    ),
}
