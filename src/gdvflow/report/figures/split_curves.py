"""What a receiver type or a tracking mode sees differently from the others."""

from typing import Any

import pandas as pd

from gdvflow.report.drawing import (
    ELEVATION_LABEL,
    NADIR_LABEL,
    draw_curves,
    limits_cm,
    line_styles,
    set_scale,
)
from gdvflow.report.sheet import Sheet
from gdvflow.report.verdicts import PANELS_PER_ROW, in_rows, rows_of, verdict

CAPTION = (
    "The clearest differences, flagged or not: the correction that a group needs, minus that of the others, "
    "with ±1σ. They do not depend on the datum."
)

_KEYS = "split", "system", "band", "svn", "group"


def split_curves(title: str, curves: pd.DataFrame, cases: list[dict[str, Any]]) -> Sheet:
    """From ``split_curves.csv`` and rows of ``splits.csv``."""
    sheet = Sheet(title)
    for angle, x_label, of_one in (
        ("nadir_deg", NADIR_LABEL, True),
        ("elevation_deg", ELEVATION_LABEL, False),
    ):
        for of_row in in_rows([case for case in cases if bool(case["svn"]) == of_one]):
            own = [rows_of(curves, case, *_KEYS) for case in of_row]
            row = sheet.row(list(map(_title, of_row)), "Difference (cm)", x_label, columns=PANELS_PER_ROW)
            for panel, table in zip(row, own, strict=True):
                styles = line_styles(table["group"])
                draw_curves(
                    panel, table, angle, "difference_m", each="group", styles=styles, sigma_m="sigma_m"
                )
            both = pd.concat(own)
            limits = limits_cm(both["difference_m"] - both["sigma_m"], both["difference_m"] + both["sigma_m"])
            set_scale(row, both[angle].max(), limits)
    return sheet


def _title(case: dict[str, Any]) -> str:
    doubt = f"; or the {case['confounded_with']}" if case["confounded_with"] else ""
    return (
        f"{case['svn'] or 'All of ' + case['system']} {case['band']}, {verdict(case)}\n{case['group']}{doubt}"
    )
