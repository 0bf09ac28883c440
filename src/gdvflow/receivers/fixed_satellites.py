"""The normal points of all stations, with the satellites' corrections held fixed."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from gdvflow.corrections.datum import DatumLabel
from gdvflow.corrections.grades import UNUSABLE
from gdvflow.corrections.satellites import SatelliteCorrections
from gdvflow.errors import GdvflowError
from gdvflow.estimate.accumulation import KEYS, accumulate
from gdvflow.estimate.agreement import UNMARKED, assess_agreement
from gdvflow.estimate.blocks import Blocks
from gdvflow.estimate.model import Design, curve_design
from gdvflow.estimate.network import MIN_REGIONS
from gdvflow.estimate.plan import Plan
from gdvflow.estimate.receiver_types import antenna_patterns_alone
from gdvflow.estimate.regions import SITE_KM, regions
from gdvflow.estimate.screening import Selected
from gdvflow.estimate.solution import Solution
from gdvflow.findings import Finding, with_remedy
from gdvflow.formats.frames import rows_by
from gdvflow.gnss.intervals import svn_of
from gdvflow.lsq.replicated import Replicated
from gdvflow.preprocess.summary import Summary


@dataclass(frozen=True)
class FixedSatellites:
    """No receiver table is applied or leaves a station out. ``table_m`` is the satellites' correction."""

    normal_points: Sequence[Path]
    corrections: SatelliteCorrections
    plan: Plan
    solution: Solution | None = None
    """That of the same normal points, if the corrections are its own."""

    @cached_property
    def regions(self) -> pd.Series:
        if self.solution:
            return self.solution.regions
        return regions(self._summaries, self.plan.settings.region_km, MIN_REGIONS)

    @cached_property
    def _sites(self) -> pd.Series:
        """By station, the number of its site. Receivers on one antenna share it."""
        return regions(self._summaries, SITE_KM)

    @cached_property
    def _summaries(self) -> pd.DataFrame:
        return pd.DataFrame(vars(Summary.read(path)) for path in self.normal_points)

    def errors(self, band: str, svns: pd.Series) -> Replicated | None:
        """The parameters of these satellites in sorted order, if they are of this run.

        A stand-in never moves.
        """
        if not self.solution:
            return None
        solution = self.solution.bands[band]
        chosen = solution.satellites["svn"].isin(svns).to_numpy()
        parameters, own = (
            solution.parameters["satellite"][chosen],
            solution.satellites["grade"][chosen] != UNUSABLE,
        )
        return replace(parameters, moves=parameters.moves * own.to_numpy()[:, None, None])

    @cached_property
    def datums(self) -> dict[str, DatumLabel]:
        """By band. A receiver curve can have one datum only, so it is that of most satellites."""
        found: dict[str, Counter[DatumLabel]] = defaultdict(Counter)
        for (_, band), curve in self.corrections.curves.items():
            found[band][DatumLabel.of(curve)] += 1
        return {band: counts.most_common(1)[0][0] for band, counts in found.items()}

    def is_fixed(self, svn: str, band: str) -> bool:
        curve = self.corrections.curve(svn, band)
        has_datum = curve is not None and DatumLabel.of(curve) == self.datums[band]
        return has_datum and (svn_of(svn), band) not in self._unknown_jumps

    @cached_property
    def _unknown_jumps(self) -> dict[tuple[str, str], str]:
        """By SVN and band, the day of a confirmed jump across which the fixed satellites have one curve."""
        jumps = set() if self.solution else {*self.plan.settings.intervals.jumps}
        return {(svn, band): day for svn, band, day in sorted(jumps - {*self.corrections.intervals.jumps})}

    def findings(self, band: str, svns: Iterable[str]) -> Iterator[Finding]:
        replaced = {one.subject for one in self.corrections.substitutions if one.band == band and one.block}
        for svn in svns:
            if day := self._unknown_jumps.get((svn_of(svn), band)):
                reason = f"solve.jumps names it for {day}, but its fixed curve does not change on that day"
                yield Finding("left out", svn, band, reason)
            elif not self.corrections.covers(svn, band):
                yield Finding("left out", svn, band, "the fixed satellites have no usable curve for it")
            elif not self.is_fixed(svn, band):
                yield Finding("left out", svn, band, "its curve has another datum than most on the band")
            elif svn in replaced:
                yield Finding("fallback", svn, band, "its block's curve stands in")

    def mark_disagreement(self, blocks: Blocks) -> pd.DataFrame:
        """Return the rows of a band's blocks with the columns of ``Agreement.mark_rows``.

        Only a station that disagrees with its antenna type has a curve_owner.
        """
        rows = blocks.rows.assign(**UNMARKED, site=blocks.rows["station"].map(self._sites))
        if not self.plan.settings.antenna_test:
            return rows
        agreement = assess_agreement(Blocks(rows, blocks.normals), replace(self.plan, datum=None))
        return agreement.mark_rows(rows, has_datum=True)

    def only_fixed(self, blocks: Blocks) -> Blocks:
        pairs = zip(blocks.rows["svn"], blocks.rows["band"], strict=True)
        return blocks.where(np.array([self.is_fixed(*pair) for pair in pairs], bool))

    def days(self) -> Iterator[Selected]:
        """Without the points beyond a curve's end. Satellites without a curve stay, with ``fixed`` false."""
        intervals = None if self.solution else self.corrections.intervals
        days = replace(self.plan.selector, corrections=None, intervals=intervals).days(self.normal_points)
        if self.solution:
            days = antenna_patterns_alone(days, self.solution, self.plan.settings)
        for day in days:
            nadir_deg, azimuth_deg = day.points[["nadir_deg", "body_azimuth_deg"]].to_numpy(float).T
            table_m, fixed = np.zeros(len(nadir_deg)), np.zeros(len(nadir_deg), bool)
            for (svn, band), rows in rows_by(day.points, "svn", "band").items():
                if self.is_fixed(svn, band):
                    table_m[rows] = self.corrections.correction_m(
                        svn, band, nadir_deg[rows], azimuth_deg[rows]
                    )
                    fixed[rows] = True
            # A point's first epochs may lie below the mask, but no curve is fitted there.
            lowest_deg = day.points["min_elevation_deg"].clip(lower=self.plan.settings.elevation_mask_deg)
            points = day.points.assign(table_m=table_m, fixed=fixed, min_elevation_deg=lowest_deg)
            yield replace(day, points=points[np.isfinite(table_m)])

    def bands(
        self, days: Iterable[Selected] | None = None, design: Design | None = None, keys: Sequence[str] = KEYS
    ) -> Iterator[tuple[str, Blocks]]:
        """Reads all normal points. The blocks' rows have their antenna_type."""
        blocks = accumulate(days or self.days(), design or curve_design(self.plan), keys)
        if blocks is None:
            raise GdvflowError("\n  ".join(["no station-day of the campaign can be used:", *self._losses()]))
        return self.by_band(blocks)

    def _losses(self) -> Iterator[str]:
        """A line for each reason. The run ends before it has written stations.csv."""
        stations: dict[str, set[str]] = defaultdict(set)
        for day in self.days():
            reasons = [day.summary.reason] if day.summary.reason else [row["reason"] for row in day.bands]
            for reason in set(reasons) - {""} or {"no observation is left after screening"}:
                stations[reason].add(day.summary.station)
        for reason, names in sorted(stations.items()):
            more = f" and {len(names) - 1} more" if len(names) > 1 else ""
            yield f"{min(names)}{more}: {with_remedy(reason)}"

    def by_band(self, blocks: Blocks) -> Iterator[tuple[str, Blocks]]:
        for band in blocks.rows["band"].unique():
            rows, normals = blocks.where(blocks.rows["band"] == band)
            yield band, Blocks(self.plan.typed(rows), normals)
