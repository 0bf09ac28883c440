"""Whether receiver types and tracking modes agree."""

from typing import Any

from gdvflow.report.figures import split_curves
from gdvflow.report.gallery import Gallery
from gdvflow.report.results import Results
from gdvflow.report.verdicts import Verdicts

_TITLES = {"receiver": "By receiver type", "tracking_mode": "By tracking mode"}


def build(results: Results, gallery: Gallery) -> dict[str, Any]:
    tests, parts = results["splits"], []
    for split, title in _TITLES.items():
        verdicts, picture = Verdicts(tests[tests["split"] == split]), split.replace("_", "-")
        if verdicts.shown:
            sheet = split_curves.split_curves(
                f"Differences {title.lower()}", results["split_curves"], verdicts.shown
            )
            gallery.add(picture, sheet, split_curves.CAPTION)
        n_confounded = int((verdicts.tested["confounded_with"] != "").sum())
        parts.append({"title": title, "picture": picture, "verdicts": verdicts, "n_confounded": n_confounded})
    return {"parts": parts}
