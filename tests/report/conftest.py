"""A small campaign's result tables, with values that can be checked by hand."""

from dataclasses import dataclass, field
from html.parser import HTMLParser
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

from gdvflow.analyses.against_published import CURVE_COLUMNS, TABLE_COLUMNS
from gdvflow.estimate.inventory import BAND_COLUMNS
from gdvflow.estimate.tables import AZIMUTH_COLUMNS, ORBIT_COLUMNS
from gdvflow.estimate.validation.comparison import validation_table
from gdvflow.estimate.validation.references import build_type_table
from gdvflow.formats.store import write_json
from gdvflow.formats.table import write_table
from gdvflow.report.page import write_page
from gdvflow.report.parts import PARTS, WITH_SOLVE
from gdvflow.report.plot import plot_part
from gdvflow.report.sheet import Sheet

SVNS, BANDS, ANTENNAS = ("G901", "G902"), ("L1", "L2"), ("TYPE_A NONE", "TYPE_B NONE")
GPS = {"system": "GPS", "block": "GPS-IIF"}


def grid(**values):
    return pd.DataFrame(product(*values.values()), columns=list(values))


def small_tables():
    """Satellites have 1 cm per degree, on L1 only; receivers 1 mm per degree from zenith, on L2 only."""
    curves = grid(svn=SVNS, band=BANDS, nadir_deg=np.arange(0, 14.5, 0.5)).assign(**GPS, n_stations=5)
    curves["correction_m"] = 0.01 * curves["nadir_deg"] * (curves["band"] == "L1")
    per_type = curves.merge(grid(antenna=ANTENNAS), how="cross").assign(compared=True)
    is_b = per_type["antenna"] == ANTENNAS[1]
    per_type["uncorrected_m"] = per_type["correction_m"] + 0.08 * is_b
    per_type["corrected_m"] = per_type["correction_m"] + 0.02 * is_b
    receivers = grid(antenna=ANTENNAS, band=BANDS, elevation_deg=np.arange(10.0, 91, 5))
    receivers["correction_m"] = 0.001 * (90 - receivers["elevation_deg"]) * (receivers["band"] == "L2")
    stations = grid(station=["AAAA00DEU", "BBBB00AUS"], date=["2020-01-02"])
    stations = stations.assign(antenna=ANTENNAS, receiver="RX", status="used", reason="", notes="")
    solved = curves.assign(sigma_m=0.01, datum="relative", datum_reference="the antenna TYPE_A", grade="good")
    return {
        "satellite_gdv": solved,
        "satellite_gdv_earlier": solved[:0].assign(valid_from="", valid_until=""),
        "block_gdv": solved.query("svn == 'G901'").drop(columns="svn"),
        "satellite_gdv_azimuth": pd.DataFrame(columns=AZIMUTH_COLUMNS),
        "orbit_bias": pd.DataFrame(columns=ORBIT_COLUMNS),
        "truth/satellite_gdv": curves.assign(
            correction_m=curves["correction_m"] + 0.03 * (curves["band"] == "L1")
        ),
        "satellites": grid(svn=SVNS, band=BANDS)
        .assign(**GPS, status="solved", reason="", peak_to_peak_m=0.14, orbit_radius_m=26_560e3)
        .assign(max_nadir_deg=13.9, grade="good", grade_reason="it is precise", own_share=0.8),
        "summary": grid(band=BANDS)
        .assign(**GPS, n_satellites=2, max_peak_to_peak_m=0.14)
        .assign(satellite_rms_m=0.01, body_azimuth_rms_m=0.0, orbit_bias_rms_m=0.0),
        "receiver_gdv_applied": receivers.assign(system="GPS", n_stations=3, datum="relative"),
        "validation": validation_table(per_type),
        "validation_curves": per_type,
        "validation_antennas": build_type_table([]),
        "validation_findings": pd.DataFrame(columns=["kind", "subject", "band", "reason"]),
        "worth": grid(band=BANDS)
        .assign(system="GPS", n_stations=5, n_improved=4, rms_uncorrected_m=0.2, rms_receiver_only_m=0.195)
        .assign(rms_corrected_m=0.19, gain=0.05),
        "published_differences": pd.DataFrame(columns=TABLE_COLUMNS),
        "published_curves": pd.DataFrame(columns=CURVE_COLUMNS),
        "stations": stations.assign(latitude_deg=[51.0, -25.0], longitude_deg=[13.7, 134.0]),
        "station_bands": pd.DataFrame(columns=BAND_COLUMNS),
        "findings": pd.DataFrame(columns=["kind", "subject", "band", "reason", "n_station_days"]),
        "solution_findings": pd.DataFrame(columns=["kind", "subject", "band", "reason"]),
        "skipped_files": pd.DataFrame(columns=["file", "reason"]),
    }


class Page(HTMLParser):
    """As a browser sees it."""

    def __init__(self, path):
        super().__init__()
        self.tags, self._texts = [], []
        self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join(" ".join(self._texts).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, text):
        if self.tags and self.tags[-1][0] != "style":
            self._texts.append(text)

    def values(self, attribute):
        return [attributes[attribute] for _, attributes in self.tags if attribute in attributes]


@dataclass
class Report:
    """Change the tables or the campaign, then ``make`` it."""

    folder: Path
    tables: dict = field(default_factory=small_tables)
    campaign: dict = field(
        default_factory=lambda: {
            "period": {"start": "2020-01-02", "end": "2020-01-02"},
            "antex": ["/data/of/someone/igs14.atx"],
            "method": "default",
            "solve": {"satellite_curves": "hierarchical", "region_km": 2000.0, "orbit_bias_days": 4},
            "datum": None,
            "receiver_gdv": None,
            "preprocess": {"phase_corrections": True},
            "simulation": None,
        }
    )

    def write(self):
        (self.folder / "truth").mkdir(parents=True, exist_ok=True)
        for name, table in self.tables.items():
            write_table(self.folder / f"{name}.csv", table)
        campaign = self.folder / "campaign.json"
        write_json(campaign, "campaign", {"gdvflow_version": "1.0", "campaign": self.campaign})
        return campaign

    def make(self, *parts):
        campaign = self.write()
        there = self.tables.keys() - (
            {} if self.campaign["simulation"] is not None else {"truth/satellite_gdv"}
        )
        parts = parts or [name for name in WITH_SOLVE if there.issuperset(PARTS[name].tables)]
        sections = [plot_part(part, campaign, self.folder / "figures" / part) for part in parts]
        write_page(self.folder / "report.html", campaign, sections)
        return Page(self.folder / "report.html")

    def files(self):
        made = [self.folder / "report.html", *self.folder.glob("figures/*/*")]
        return {path.name: path.read_bytes() for path in made}


@pytest.fixture
def report(tmp_path):
    return Report(tmp_path / "results")


@pytest.fixture
def tables():
    return small_tables()


@pytest.fixture
def drawn(monkeypatch):
    """The texts of each figure that is saved, by its title."""
    texts, finished = {}, Sheet.finished

    def recording(sheet):
        figure = finished(sheet)
        texts[sheet.title] = " | ".join(text.get_text() for text in figure.findobj(Text))
        return figure

    monkeypatch.setattr(Sheet, "finished", recording)
    return texts
