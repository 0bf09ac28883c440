"""Do receiver types, or tracking modes, see different patterns?

Each group is compared with all others, twice. On a single satellite, every station's own pattern in elevation
is taken out first, and its antenna's with it. On all satellites together that pattern is the very thing
compared, so only stations with the same antenna type and radome can be.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gdvflow.analyses.comparison import Comparison, Control, compare_groups
from gdvflow.analyses.differences import Shapes
from gdvflow.analyses.residuals import (
    MIN_OTHER_SATELLITES,
    SolvedBand,
    after_stations,
    station_patterns,
    without_satellite_curves,
)
from gdvflow.analyses.study import VERDICT_COLUMNS, Study
from gdvflow.estimate.accumulation import KEYS, accumulate
from gdvflow.estimate.blocks import Blocks
from gdvflow.estimate.coverage import elevation_nodes_deg, nadir_nodes_deg
from gdvflow.estimate.model import curve_design
from gdvflow.formats.frames import in_order, stacked
from gdvflow.gnss.arrays import Bools, Ints
from gdvflow.gnss.signals import SYSTEM_NAMES

_KEYS = (*KEYS, "tracking_mode", "primary")

_SUBJECT = ["split", "system", "band", "svn", "group"]
TEST_COLUMNS = [
    *_SUBJECT,
    *("n_stations", "n_other_stations", "confounded_with", "size_m", "sigma_m"),
    *VERDICT_COLUMNS,
]
CURVE_COLUMNS = [*_SUBJECT, "nadir_deg", "elevation_deg", "difference_m", "sigma_m"]

_SET_ASIDE_SHARE = 0.25
"""At most so many of a band's satellites are kept out of the stations' patterns."""


@dataclass(frozen=True)
class _Split:
    key: str
    on_one_satellite: tuple[Control, ...]
    on_all_satellites: tuple[Control, ...]

    def unit(self) -> list[str]:
        """What has a pattern in elevation of its own."""
        return list(dict.fromkeys(["station", "antenna", "receiver", self.key]))


_BY_RECEIVER = _Split("receiver", (Control(),), (Control("antenna"),))
_BY_MODE = _Split(
    "tracking_mode",
    (Control("station"), Control(confounded_with="receiver type")),
    (Control("station"), Control("antenna", confounded_with="receiver type")),
)


@dataclass(frozen=True)
class Splits:
    tests: pd.DataFrame
    curves: pd.DataFrame


def splits(study: Study, normal_points: Iterable[Path]) -> Splits:
    """The files come station by station."""
    days = replace(study.plan.selector, every_mode=True).days(normal_points)
    blocks = accumulate(study.cleaned(days), curve_design(study.plan), _KEYS)
    tests, curves = [], []
    for band in study.bands() if blocks else ():
        assert blocks
        preferred = blocks.where((blocks.rows["band"] == band.band) & blocks.rows["primary"])
        of_band = blocks.where(blocks.rows["band"] == band.band)
        for split, chosen in ((_BY_RECEIVER, preferred), (_BY_MODE, of_band)):
            residuals = band.residuals(chosen.summed("band", "svn", *split.unit()), after_own_curves=False)
            for subject, comparison, nodes in _comparisons(band, residuals, split):
                subject |= {"split": split.key, "band": band.band, "group": comparison.group}
                tests.append(subject | comparison.row())
                if comparison.fit:
                    curves.append(pd.DataFrame(subject | comparison.curve(nodes)))
    order = "split", "system", "band", "svn"
    return Splits(
        study.judged(in_order(stacked([pd.DataFrame(tests)], TEST_COLUMNS), *order)),
        in_order(stacked(curves, CURVE_COLUMNS), *order),
    )


def flagged_receivers(study: Study, normal_points: Iterable[Path]) -> pd.DataFrame:
    """The rows of ``splits.csv`` that flag a receiver type."""
    tests = splits(study, normal_points).tests
    return tests[tests["flagged"] & (tests["split"] == _BY_RECEIVER.key)]


def _comparisons(
    band: SolvedBand, residuals: Blocks, split: _Split
) -> Iterator[tuple[dict[str, str], Comparison, dict[str, Any]]]:
    """With the system and satellite of each, and the nodes of its curve."""
    if residuals.rows.empty:
        return
    units, trusted = residuals.numbered(*split.unit()), np.ones(len(residuals.rows), bool)
    refitted = without_satellite_curves(residuals, units, trusted)
    found = _of_satellites(band, refitted, split, units, trusted)
    trusted = _trusted(residuals.rows, split.key, found)
    if not trusted.all():
        refitted = without_satellite_curves(residuals, units, trusted)
        found = _of_satellites(band, refitted, split, units, trusted)
    for svn, comparisons in found.items():
        edge_deg = float(band.satellites["max_nadir_deg"][svn])
        nadir_deg = nadir_nodes_deg(edge_deg)
        nodes = {"nadir_deg": nadir_deg, "outward": nadir_deg / edge_deg}
        yield from (({"system": SYSTEM_NAMES[svn[0]], "svn": svn}, one, nodes) for one in comparisons)

    common = refitted.where(trusted)
    elevation_deg = elevation_nodes_deg(common.rows["min_elevation_deg"].min())
    nodes = {"elevation_deg": elevation_deg, "outward": np.cos(np.radians(elevation_deg))}
    shapes, system = Shapes.in_elevation(band.receiver_basis), common.rows["svn"].str[0]
    for letter in sorted(system.unique()):
        for one in compare_groups(common.where(system == letter), shapes, split.key, split.on_all_satellites):
            yield {"system": SYSTEM_NAMES[letter], "svn": ""}, one, nodes


def _of_satellites(
    band: SolvedBand, refitted: Blocks, split: _Split, units: Ints, trusted: Bools
) -> dict[str, list[Comparison]]:
    patterns = station_patterns(refitted, units, trusted)
    cleaned = after_stations(refitted, patterns)
    lonely = Comparison(
        "", reason=f"no station has {MIN_OTHER_SATELLITES} more satellites to show its antenna"
    )
    return {
        svn: compare_groups(
            own, Shapes.in_nadir(band.change_basis, about.max_nadir_deg), split.key, split.on_one_satellite
        )
        or [lonely]
        for svn, about, own in band.by_satellite(cleaned.where(np.isfinite(patterns[:, 0])))
    }


def _trusted(rows: pd.DataFrame, key: str, found: dict[str, list[Comparison]]) -> Bools:
    """Not what stands out: it would pass through the stations' patterns to all other satellites."""
    suspects = sorted(
        (one.p_value, svn, one.group) for svn, of in found.items() for one in of if one.stands_out
    )
    kept_out = [suspect[1:] for suspect in suspects[: int(np.ceil(_SET_ASIDE_SHARE * len(found)))]]
    return ~pd.MultiIndex.from_frame(rows[["svn", key]]).isin(kept_out)
