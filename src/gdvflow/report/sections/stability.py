"""Whether the satellites' curves stay the same from day to day."""

from typing import Any

from gdvflow.report.figures import daily_curves
from gdvflow.report.gallery import Gallery
from gdvflow.report.results import Results, records
from gdvflow.report.verdicts import PANELS_PER_ROW, Verdicts


def build(results: Results, gallery: Gallery) -> dict[str, Any]:
    changes, curves = results["stability"], results["stability_curves"]
    verdicts, compared = Verdicts(changes), changes.dropna(subset="rms_m")
    if len(compared):
        gallery.add("daily-scatter", daily_curves.daily_scatter(compared), daily_curves.SCATTER_CAPTION)
    drawable = Verdicts(compared).shown or records(changes[changes["n_days"] > 0][:PANELS_PER_ROW])
    if drawable:
        caption = daily_curves.CURVES_CAPTION if len(compared) else "The first few, with no day to compare."
        gallery.add("daily-curves", daily_curves.daily_curves(curves, drawable), caption)
    return {"verdicts": verdicts, "n_days": curves["date"].nunique(), "rms_m": compared["rms_m"].median()}
