"""The network, and the account of all that was left out or used a fallback."""

from typing import Any

import pandas as pd

from gdvflow.gnss.antennas import antenna_type
from gdvflow.gnss.intervals import svn_of
from gdvflow.gnss.signals import band_label
from gdvflow.report.gallery import Gallery
from gdvflow.report.markup import counted
from gdvflow.report.reasons import band_list, by_reason, day_ranges, warnings_of
from gdvflow.report.results import Results, records
from gdvflow.report.station_map import station_map

_UNUSED = "not used"
_CAPTION = (
    "By the antenna type of each station's last day used, with the number of stations. "
    "A station without a readable file has no position, and is not shown."
)


def build(results: Results, gallery: Gallery) -> dict[str, Any]:
    days, bands, findings = results["stations"], results["station_bands"], results["findings"]
    of_antennas = results["validation_findings"].query("kind == 'fallback'")
    own_curves = by_reason(of_antennas, "subject", lambda rows: band_list(rows["band"]))
    stations = _per_station(days)
    gallery.add("stations", station_map("Stations", stations, _UNUSED), _CAPTION)
    satellites = results["satellites"]
    left_out, svns = satellites[satellites["status"] != "solved"], satellites["svn"].map(svn_of)
    notes = days.assign(reason=days["notes"])[days["notes"] != ""]
    return {
        "warned": warnings_of(findings, results["validation_findings"], results["solution_findings"]),
        "stations": records(stations),
        "n_days": days["status"].value_counts().to_dict(),
        "n_bands": len(bands),
        "rejected_days": by_reason(days[days["status"] == "rejected"], "station", _days),
        "missing_days": by_reason(days[days["status"] == "missing"], "station", _days),
        "rejected_bands": by_reason(bands[bands["status"] != "used"], "station", _bands_by_day),
        "without_curve": by_reason(left_out, "svn", _bands),
        "n_without_curve": svns.nunique() - svns.drop(left_out.index).nunique(),
        "left_out": by_reason(findings[findings["kind"] == "left out"], "subject", _bands_by_count),
        "fallbacks": by_reason(findings[findings["kind"] == "fallback"], "subject", _bands_by_count)
        + own_curves,
        "skipped_files": by_reason(results["skipped_files"], "file"),
        "notes": by_reason(notes, "station", _days),
    }


def _per_station(days: pd.DataFrame) -> pd.DataFrame:
    def distinct(texts: pd.Series) -> str:
        return "; ".join(dict.fromkeys(name for text in texts for name in text.split("; ") if name))

    used = days["status"] == "used"
    last_type = days["antenna"].map(lambda names: antenna_type(names.split("; ")[-1])).where(used)
    by_station = days.assign(used=used, group=last_type).groupby("station", as_index=False)
    stations = by_station.agg(
        antenna=("antenna", distinct),
        receiver=("receiver", distinct),
        latitude_deg=("latitude_deg", "last"),
        longitude_deg=("longitude_deg", "last"),
        group=("group", "last"),
        n_used=("used", "sum"),
        n_days=("used", "size"),
    )
    return stations.fillna({"group": _UNUSED})


def _days(rows: pd.DataFrame) -> str:
    return day_ranges(rows["date"])


def _bands(rows: pd.DataFrame) -> str:
    return band_list(rows["band"])


def _bands_by_count(findings: pd.DataFrame) -> str:
    bands: dict[int, list[str]] = {}
    for band, count in zip(findings["band"].tolist(), findings["n_station_days"].tolist(), strict=True):
        bands.setdefault(count, []).append(band)
    return "; ".join(f"{band_list(of)} on {counted(n, 'station-day')}".strip() for n, of in bands.items())


def _bands_by_day(rows: pd.DataFrame) -> str:
    """Bands that were lost on the same days are named together."""
    days: dict[str, list[str]] = {}
    for system, band, day in zip(*(rows[name].tolist() for name in ("system", "band", "date")), strict=True):
        days.setdefault(band_label(system, band), []).append(day)
    bands: dict[str, list[str]] = {}
    for name, of_band in days.items():
        bands.setdefault(day_ranges(of_band), []).append(name)
    return "; ".join(f"{', '.join(names)}: {when}" for when, names in bands.items())
