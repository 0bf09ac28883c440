"""The receivers whose codes lag behind the ionosphere."""

from typing import Any

import numpy as np
import pandas as pd

from gdvflow.formats.frames import in_order
from gdvflow.report.drawing import marker_styles, set_scale
from gdvflow.report.gallery import Gallery
from gdvflow.report.results import Results, records
from gdvflow.report.sheet import Sheet

_KEYS = ["receiver", "system", "band", "tracking_mode"]
_CASES = ("no lag is removed", "a lag is removed")
_CAPTION = (
    "The lag of each station and tracking mode from its own data, before shrinkage. "
    "The values scatter widely where the ionosphere changes slowly, and then do no harm."
)


def build(results: Results, gallery: Gallery) -> dict[str, Any]:
    """Return the template's variables: a row per receiver type and signal on which any station lags."""
    table = results["receiver_lag"]
    lagging = table[table["lag_s"] != 0]
    if len(determined := table.dropna(subset="own_lag_s")):
        gallery.add("receiver-lag", _draw_lags(determined), _CAPTION)
    by_signal = lagging.groupby(_KEYS).agg(
        n_lagging=("station", "size"), min_lag_s=("lag_s", "min"), max_lag_s=("lag_s", "max")
    )
    by_signal["n_stations"] = table.groupby(_KEYS).size()
    return {
        "station_count": table["station"].nunique(),
        "lagging_count": lagging["station"].nunique(),
        "signals": records(in_order(by_signal.reset_index(), *_KEYS)) if len(lagging) else [],
    }


def _draw_lags(table: pd.DataFrame) -> Sheet:
    """Return a figure with a column of points per band, in which the stations stand side by side."""
    table = in_order(table, "system", "band", "receiver")
    column, labels = pd.factorize(table["system"] + " " + table["band"])
    x = column + 0.15 + 0.7 * table.groupby(column).cumcount() / np.bincount(column)[column]
    sheet, styles = Sheet("Receiver lag"), marker_styles(_CASES)
    sheet.legend(styles)
    (panel,) = sheet.row([""], "Lag (s)", height_in=2.2)
    limit_s = max(300.0, 1.1 * table["own_lag_s"].abs().quantile(0.99), 1.1 * table["lag_s"].abs().max())
    set_scale([panel], len(labels), (-limit_s, limit_s))
    for is_removed, style in enumerate(styles.values()):
        rows = (table["lag_s"] != 0) == bool(is_removed)
        panel.plot(x[rows], table["own_lag_s"][rows], markersize=2.5, **style)
    panel.set_xticks(
        np.arange(len(labels)) + 0.5, labels, rotation=35, ha="right", rotation_mode="anchor", size=7.5
    )
    sheet.skip(0.6)
    return sheet
