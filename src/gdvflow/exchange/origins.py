"""Which file a curve came from, and which network it means if it is relative to "the network".

Every run without receiver values gives its curves that same label, so the label alone proves no common datum.
"""

import csv
import hashlib
import io
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from gdvflow.corrections.datum import NETWORK_DATUM, DatumLabel
from gdvflow.corrections.grades import UNUSABLE
from gdvflow.exchange.run_folder import RunFolder
from gdvflow.findings import Finding
from gdvflow.formats.receiver_table import CurveKey, ListedCurve
from gdvflow.formats.satellite_table import SatelliteCurve
from gdvflow.gnss.signals import BANDS, Band
from gdvflow.provenance.records import sha256_of

Key = tuple[str, str] | CurveKey
"""Of a satellite's curve, SVN and band name; or that of a receiver's."""

_NOTE = re.compile(r"The network of ((?:[A-Z]\d\d )+)is (.+)")


@dataclass(frozen=True)
class Origin:
    path: Path
    of_satellite: bool
    network: str = ""
    """As ``network_of`` names it; empty if it is unknown."""

    def shares_datum(self, other: Origin, label: DatumLabel) -> bool | None:
        """For two curves with this label. None if that is likely, but nothing shows it."""
        is_network = label.fits(NETWORK_DATUM)
        is_unstated = re.fullmatch(
            rf"the datum of (.* in )?{re.escape(self.path.name)}", label.datum_reference
        )
        if self.path == other.path or not (is_network or (is_unstated and self.path.name == other.path.name)):
            return True
        if is_network and self.network and other.network:
            return self.network == other.network
        if self.of_satellite != other.of_satellite:
            return True if self.path.resolve().parent == other.path.resolve().parent else None
        return sha256_of(self.path) == sha256_of(other.path)

    def __str__(self) -> str:
        return f"{self.path} ({self.network})" if self.network else str(self.path)


def bands_of_key(key: Key) -> list[Band]:
    """A receiver curve that names no system serves each that has its band."""
    system = key.system if isinstance(key, CurveKey) else key[0][0]
    return [band for band in BANDS if band.name == key[-1] and system in ("", band.system)]


def network_of(table: Path) -> str:
    """The stations that the table's run used, and a digest of their names and antennas."""
    used = [
        row for row in _beside(table, "stations.csv", b"station,date,antenna,") if row.get("status") == "used"
    ]
    names = sorted({f"{row['station']} {row['antenna']}" for row in used})
    digest = hashlib.sha256("\n".join(names).encode()).hexdigest()[:8]
    return f"network {digest} of {len({row['station'] for row in used})} stations" if used else ""


def doubts_of_run(table: Path) -> list[Finding]:
    """What the table's run has found to be wrong with its receiver table or its datum."""
    rows = _beside(table, "solution_findings.csv", b"kind,subject,band,reason")
    return [
        Finding("warning", f"the run of {table}", row["band"], row["reason"])
        for row in rows
        if row["kind"] == "warning" and row["subject"] in ("receiver_gdv", "datum")
    ]


def regrade_harmed_curves[K: Key, C: (SatelliteCurve, ListedCurve)](
    curves: Mapping[K, C], doubts: Iterable[Finding]
) -> dict[K, C]:
    """Return the curves, graded unusable where their run found its receiver table to be wrong.

    Earlier releases stored such curves with their usual grades, and said so only in a warning.
    """
    bands = {doubt.band for doubt in doubts if "makes the fit worse" in doubt.reason}
    return {
        key: replace(curve, grade=UNUSABLE) if bands & {"", key[-1]} else curve
        for key, curve in curves.items()
    }


def _beside(table: Path, name: str, start: bytes) -> list[dict[str, str]]:
    """The rows of another table of the same run. The jobs that ask have no pandas."""
    path = table.resolve().with_name(name)
    content = path.read_bytes() if path.is_file() else b""
    if not content.startswith(start):
        return []
    return list(csv.DictReader(io.StringIO(content.decode(errors="replace"), newline="")))


def network_of_receivers(table: Path) -> str:
    """That of the satellites which were held fixed, as those may be another run's."""
    campaign = RunFolder(table.resolve().parent).campaign
    return network_of(Path(campaign.get("receivers", {}).get("satellites") or table))


def network_notes(networks: dict[Band, str]) -> list[str]:
    """For the header of an ANTEX file."""
    return [
        f"The network of {' '.join(one.antex_code for one in BANDS if networks.get(one) == name)} is {name}"
        for name in dict.fromkeys(filter(None, networks.values()))
    ]


def noted_networks(notes: Iterable[str]) -> dict[Band, str]:
    """The inverse of ``network_notes``."""
    matches = filter(None, map(_NOTE.fullmatch, notes))
    return {band: match[2] for match in matches for band in BANDS if band.antex_code in match[1]}
