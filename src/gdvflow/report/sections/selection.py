"""The stations that were chosen from the archives, and why the others were not."""

from typing import Any

from gdvflow.gnss.antennas import antenna_type
from gdvflow.report.gallery import Gallery
from gdvflow.report.results import Results
from gdvflow.report.station_map import station_map

_CAPTION = "By antenna type, with the number of stations. One whose place is in no catalogue is not shown."


def build(results: Results, gallery: Gallery) -> dict[str, Any]:
    table = results["selection"]
    chosen = table[table["selected"]].drop_duplicates("station", keep="last")
    types = chosen["antenna"].map(lambda name: antenna_type(name) if name else "antenna not known yet")
    gallery.add("selection", station_map("Selected stations", chosen.assign(group=types)), _CAPTION)
    others = table[~table["station"].isin(chosen["station"])].drop_duplicates(["station", "reason"])
    return {"n_selected": len(chosen), "reasons": list(others["reason"].value_counts().items())}
