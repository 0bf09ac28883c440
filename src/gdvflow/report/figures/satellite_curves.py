"""All satellite curves, by system and band."""

import pandas as pd

from gdvflow.formats.frames import in_order
from gdvflow.report.datum import Datums
from gdvflow.report.drawing import (
    CORRECTION_LABEL,
    NADIR_LABEL,
    draw_curves,
    explain_unusable,
    line_styles,
    set_scale,
    usable_limits_cm,
)
from gdvflow.report.results import groups
from gdvflow.report.sheet import Sheet

OWN_SCALE = "BDS-2"
"""Its GDV are several times those of all other satellites."""

_MOST_WIDE_PANELS = 4

CAPTION = (
    "One curve per satellite, coloured by block, in a band of ±1σ where its error is known. "
    "A curve ends where its data end, and one without data near nadir follows its block there. "
    "BDS-2 has a scale of its own. Wide error bands may leave the scale."
)


def families(curves: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """By system, with BDS-2 apart from the rest of BeiDou."""
    family = curves["system"].mask(curves["block"].str.startswith(OWN_SCALE), OWN_SCALE)
    family = family.mask(curves["block"].str.startswith("BDS-3"), "BDS-3")
    return groups(in_order(curves.assign(family=family), "system", "family", "band"), "family")


def satellite_curves(curves: pd.DataFrame, datums: Datums, title: str = "Satellite GDV") -> Sheet:
    sheet, rows = Sheet(title), families(curves)
    others = curves[~curves["block"].str.startswith(OWN_SCALE)]
    for number, (family, of_family) in enumerate(rows.items(), 1):
        bands, styles = groups(of_family, "band"), line_styles(sorted(of_family["block"].unique()))
        gap = ", " if len(bands) <= _MOST_WIDE_PANELS else "\n"
        titles = [f"{family} {band}{gap}{datums.label(of_band)}" for band, of_band in bands.items()]
        x_label = NADIR_LABEL if number == len(rows) else ""
        row = sheet.row(titles, CORRECTION_LABEL, x_label, legend=styles)
        for panel, of_band in zip(row, bands.values(), strict=True):
            draw_curves(
                panel,
                of_band,
                "nadir_deg",
                "correction_m",
                each="svn",
                styles=styles,
                styled_by="block",
                sigma_m="sigma_m",
                width=0.8,
            )
        scaled = of_family if family == OWN_SCALE else others
        set_scale(row, curves["nadir_deg"].max(), usable_limits_cm(scaled))
    explain_unusable(sheet, curves)
    for datum in datums:
        sheet.note(datum.sentence)
    return sheet
