"""The account of a campaign's data: every station-day, band and file, used or not, and why."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from gdvflow.corrections.substitution import Substitution
from gdvflow.estimate.lag_table import build_lag_table, list_lag_rows
from gdvflow.estimate.screening import Selected
from gdvflow.findings import Finding
from gdvflow.formats.store import read_json, stamp
from gdvflow.gnss.signals import SYSTEM_NAMES
from gdvflow.preprocess.index import Index
from gdvflow.writing import write_file

KIND = "account"
STATION_COLUMNS = ["station", "date", "antenna", "receiver", "status", "reason"]
BAND_COLUMNS = ["station", "date", "system", "band", "rms_m", "status", "reason", "antenna", "satellites"]


class Inventory:
    def __init__(self, index: Index, substitutions: Iterable[Substitution] = ()) -> None:
        """``substitutions`` are those of the receiver table."""
        self._index = index
        self._stations: list[dict[str, Any]] = list(index.unavailable)
        self._remarks: dict[tuple[str, str], list[str]] = defaultdict(list)
        for row in index.remarks:
            self._remarks[row["station"], row["date"]].append(row["remark"])
        self._bands: list[dict[str, Any]] = []
        self._lags: list[list[Any]] = []
        self._findings: Counter[Finding] = Counter({Finding(*one.finding): 0 for one in substitutions})
        for row in index.vanished:
            why = f"{row['date']} is left out: {row['reason']}; restore it, or exclude the station"
            self._findings[Finding("warning", row["station"], "", why)] = 1
        for found in index.findings:
            self._findings[Finding(*(found[key] for key in Finding._fields))] = found["n_station_days"]
        self._satellites: dict[str, tuple[str, str, str]] = {}
        self._summed_radii_m: dict[str, float] = defaultdict(float)
        self._n_seen: Counter[str] = Counter()

    def recording(self, days: Iterable[Selected]) -> Iterator[Selected]:
        """Passes the days on, and keeps what the tables need of each."""
        for day in days:
            self._add_station(_station_row(day))
            self._bands += day.bands
            self._lags += list_lag_rows(day.summary.station, day.lags)
            self._findings.update({*day.findings, *(Finding(**row) for row in day.summary.findings)})  # type: ignore[arg-type]
            for svn, about in day.summary.satellites.items():
                self._add_satellite(
                    svn, (day.summary.date, about["prn"], about["block"]), about["orbit_radius_m"]
                )
            yield day

    def write(self, path: Path) -> None:
        """What it has recorded, for ``add``."""
        content = {
            "stations": self._stations,
            "bands": self._bands,
            "lags": self._lags,
            "findings": list(self._findings.items()),
            "satellites": [
                (svn, seen, self._summed_radii_m[svn], self._n_seen[svn])
                for svn, seen in self._satellites.items()
            ],
        }
        write_file(path, stamp(KIND, content).encode())

    def add(self, path: Path) -> None:
        """As if it had recorded the days of that account itself."""
        account = read_json(path, KIND)
        for row in account["stations"]:
            self._add_station(row)
        self._bands += account["bands"]
        self._lags += account.get("lags", [])  # the sums of earlier releases have none
        self._findings.update({Finding(*finding): count for finding, count in account["findings"]})
        for svn, seen, summed_radii_m, n_seen in account["satellites"]:
            self._add_satellite(svn, tuple(seen), summed_radii_m, n_seen)

    def _add_station(self, row: dict[str, Any]) -> None:
        remarks = self._remarks[row["station"], row["date"]]
        self._stations.append(row | {"notes": "; ".join(filter(None, [*remarks, row["notes"]]))})
        self._findings.update(Finding("fallback", row["station"], "", remark) for remark in remarks)

    def _add_satellite(self, svn: str, seen: tuple[str, str, str], radii_m: float, n_seen: int = 1) -> None:
        self._satellites[svn] = max(seen, self._satellites.get(svn, seen))
        self._summed_radii_m[svn] += radii_m
        self._n_seen[svn] += n_seen

    def used_bands(self) -> list[str]:
        return sorted({row["band"] for row in self._bands if not row["reason"]})

    def reject(self, band: str, blocks: pd.DataFrame, reason: str) -> None:
        """Afterwards: the stations and antennas of these blocks are not used on the band after all."""
        if blocks.empty:
            return
        refused = set(zip(blocks["station"], blocks["antenna"], strict=True))
        for row in self._bands:
            if row["band"] == band and (row["station"], row["antenna"]) in refused and not row["reason"]:
                row.update(status="rejected", reason=reason, satellites="")
        used = {(row["station"], row["date"]) for row in self._bands if not row["reason"]}
        for row in self._stations:
            if row["status"] == "used" and (row["station"], row["date"]) not in used:
                row.update(status="rejected", reason=reason)

    def note(self, finding: Finding) -> None:
        """Something that concerns every station-day that is used."""
        n_used = sum(row["status"] == "used" for row in self._stations)
        self._findings[finding] = n_used

    def stations(self) -> pd.DataFrame:
        table = pd.DataFrame(
            self._stations, columns=[*STATION_COLUMNS, "latitude_deg", "longitude_deg", "notes"]
        )
        return table.sort_values(["station", "date"])

    def station_bands(self) -> pd.DataFrame:
        rows = sorted(self._bands, key=lambda row: (row["station"], row["date"]))
        return pd.DataFrame(rows, columns=BAND_COLUMNS)

    def build_lag_table(self) -> pd.DataFrame:
        """Return ``receiver_lag.csv``."""
        return build_lag_table(self._lags)

    def findings(self) -> pd.DataFrame:
        rows = [(*finding, count) for finding, count in sorted(self._findings.items())]
        return pd.DataFrame(rows, columns=[*Finding._fields, "n_station_days"])

    def skipped_files(self) -> pd.DataFrame:
        return pd.DataFrame(self._index.skipped, columns=["file", "reason"])

    def satellites(self) -> pd.DataFrame:
        """Every satellite that was in view, with the last PRN that it had."""
        rows = [
            (svn, prn, SYSTEM_NAMES[svn[0]], block, round(self._summed_radii_m[svn] / self._n_seen[svn], -3))
            for svn, (_, prn, block) in sorted(self._satellites.items())
        ]
        return pd.DataFrame(rows, columns=["svn", "prn", "system", "block", "orbit_radius_m"])

    def why_nothing(self) -> str:
        """The reasons, counted, for a campaign in which nothing could be used."""
        reasons = Counter(f"station-days: {row['reason']}" for row in self._stations)
        reasons.update(f"files: {row['reason']}" for row in self._index.skipped)
        lines = [f"  {count} {reason}" for reason, count in reasons.most_common(20)]
        return "\n".join(
            ["no station-day of the campaign can be used:", *(lines or ["  there are no files"])]
        )


def _station_row(day: Selected) -> dict[str, Any]:
    summary, used = day.summary, len(day.points) > 0
    reasons = Counter(band["reason"] for band in day.bands)
    on_bands = "; ".join(f"{reason} ({n} of {len(day.bands)} bands)" for reason, n in reasons.most_common())
    return {
        "station": summary.station,
        "date": summary.date,
        "antenna": "; ".join(summary.antennas),
        "receiver": "; ".join(summary.receivers),
        "status": "used" if used else "rejected",
        "reason": "" if used else summary.reason or on_bands or "only geostationary satellites",
        "latitude_deg": summary.latitude_deg,
        "longitude_deg": summary.longitude_deg,
        "notes": "; ".join(summary.notes),
    }
