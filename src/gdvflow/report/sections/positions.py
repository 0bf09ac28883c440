"""Height errors of single-frequency positioning, per antenna type, before and after the corrections."""

from typing import Any

import numpy as np
import pandas as pd

from gdvflow.gnss.antennas import antenna_type
from gdvflow.report.drawing import CM_PER_M, limits_cm, marker_styles, set_scale
from gdvflow.report.gallery import Gallery
from gdvflow.report.reasons import by_reason
from gdvflow.report.results import Results, groups, records
from gdvflow.report.sheet import Sheet

_CASES = {
    "": "uncorrected",
    "given": "given corrections",
    "without the station": "corrections made without the station",
}
_REFERENCES = {
    "dual-frequency": "the dual-frequency solution of the same day",
    "known": "the known position of a station that has no dual-frequency solution",
}
_CAPTION = (
    "GRAPHIC minus {}, a mark per station-day. Corrections that a station helped to make also remove its own "
    "multipath, which repeats daily; those made without it cannot."
)


def build(results: Results, gallery: Gallery) -> dict[str, Any]:
    rows = pd.concat([results[name] for name in ("positions", "positions_left_out") if len(results[name])])
    rows = rows.drop_duplicates(["station", "date", "band", "corrections"])
    solved = rows.dropna(subset="up_m")
    if len(solved):
        references = (text for name, text in _REFERENCES.items() if name in set(solved["reference"]))
        gallery.add("heights", _heights(solved), _CAPTION.format(", or ".join(references)))
    summary = results["position_summary"]
    return {
        "overall": records(summary.query("antenna == 'all' and receiver == 'all'")),
        "unsolved": by_reason(rows[rows["status"] != "solved"], "station"),
        "uncompared": by_reason(rows[(rows["status"] == "solved") & rows["up_m"].isna()], "station"),
    }


def _heights(solved: pd.DataFrame) -> Sheet:
    names = solved["antenna"].map(antenna_type)
    types = sorted(set(names))
    solved = solved.assign(place=names.map(types.index) + 0.5)
    cases = [case for case in _CASES if case in set(solved["corrections"])]
    styles = marker_styles(_CASES[case] for case in cases)
    sheet = Sheet("Height errors by antenna type")
    sheet.legend(styles)
    for band, of_band in groups(solved, "band").items():
        (panel,) = sheet.row([band], "Up (cm)", height_in=1.5)
        set_scale([panel], len(types), limits_cm(of_band["up_m"]))
        for case, shift in zip(cases, 0.22 * (np.arange(len(cases)) - (len(cases) - 1) / 2), strict=True):
            marks = of_band[of_band["corrections"] == case]
            panel.plot(marks["place"] + shift, marks["up_m"] * CM_PER_M, markersize=4, **styles[_CASES[case]])
        panel.set_xticks(np.arange(len(types)) + 0.5, [""] * len(types))
        panel.set_xticks(np.arange(len(types)), minor=True)
        panel.grid(axis="x", which="minor", color="#e4e4e4")
    panel.set_xticklabels(types, rotation=35, ha="right", rotation_mode="anchor", size=7.5)
    sheet.skip(0.7)
    return sheet
