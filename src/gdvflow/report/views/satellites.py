"""The view of a satellite."""

from functools import cached_property

import numpy as np
import pandas as pd

from gdvflow.corrections.curve import HELD, sample
from gdvflow.corrections.grades import UNUSABLE, Grade
from gdvflow.gnss.arrays import rms
from gdvflow.gnss.intervals import last_day_of, svn_of
from gdvflow.report.grading import stand_ins
from gdvflow.report.markup import cm, percent
from gdvflow.report.views.common import (
    add_curve,
    add_published,
    add_stations,
    describe_withheld_band,
    grade_of,
)
from gdvflow.report.views.tables import Rows, Tables
from gdvflow.report.views.view import Line, Map, View

_REPORTED_GAP_DEG = 3.5
"""The default of ``solve.max_nadir_gap_deg``. A smaller gap around nadir is usual."""


class SatelliteViews:
    def __init__(self, tables: Tables) -> None:
        self._tables = tables

    def of(self, svn: str, band: str) -> View:
        """``band`` is empty for a satellite without any data."""
        tables = self._tables
        about, curve = (tables.rows(name, svn=svn, band=band) for name in ("satellites", "satellite_gdv"))
        block = about.first("block")
        view = View(f"{svn} (PRN {about.first('prn')}, {block}){band and f' on {band}'}", "Nadir angle (°)")
        if not curve:
            view.facts.append(f"It has no curve: {about.first('reason')}.")
            add_stations(view, tables.rows("influence", svn=svn, band=band), self._used(svn, band))
            return view
        grade = self.grade(svn, band)
        system = about.first("system")
        gain = tables.rows("worth", system=system, band=band).first("gain") or 0.0
        own = add_curve(view, svn, curve, "nadir_deg", grade, is_applied=not gain < 0)
        if gain < 0:
            view.facts[0] += f" {describe_withheld_band(f'{system} {band}', gain)}"
        if grade.name == UNUSABLE:
            instead = f"the curve of {block}" if self._stand_ins.get((svn, band)) else "no curve"
            view.facts[0] += f" It is never applied or exported, and {instead} takes its place."
        if first_day := curve.first("valid_from"):
            view.facts[0] += f" It holds from the jump on {first_day}."
        if (nearest_deg := about.first("min_nadir_deg") or 0.0) > _REPORTED_GAP_DEG:
            view.facts.append(
                f"It has data from {nearest_deg:.1f}° of nadir angle on. Nearer to nadir the curve is "
                "extrapolated, and its error includes that."
            )
        self._add_block(view, own, tables.rows("block_gdv", block=block, band=band), about)
        add_published(view, tables.rows("published_curves", svn=svn, band=band), "nadir_deg")
        view.add_residuals(tables.rows("residuals", svn=svn, band=band), "nadir_deg", own)
        influence = tables.rows("influence", svn=svn, band=band)
        add_stations(view, influence, influence or self._used(svn, band))
        self._add_map(view, tables.rows("satellite_gdv_azimuth", svn=svn, band=band), own.angle_deg[-1])
        return view

    def grade(self, svn: str, band: str) -> Grade:
        """Of a satellite that has a curve."""
        about = self._tables.rows("satellites", svn=svn, band=band)
        if about.first("grade"):
            return Grade(about.first("grade"), about.first("grade_reason"))
        return grade_of(self._tables.rows("satellite_gdv", svn=svn, band=band))

    def _add_block(self, view: View, own: Line, block: Rows, about: Rows) -> None:
        if not block:
            return
        if block.first("n_satellites") == 1:
            view.facts.append("No other satellite of its block has a curve.")
            return
        view.lines.append(line := Line.of("context", f"block {block.first('block')}", block, "nadir_deg"))
        apart_m = rms(own.value_m - sample(line.angle_deg, line.value_m, own.angle_deg, HELD))
        fact = f"It differs from the curve of its block by {cm(apart_m)} cm RMS."
        if (share := about.first("own_share")) != "" and share < 0.995:
            fact += f" Its own data make up {percent(share)} of it, and the block the rest."
        view.facts.append(fact)

    def _add_map(self, view: View, terms: Rows, edge_deg: float) -> None:
        if not terms:
            view.facts.append("It has no terms in body azimuth.")
            return
        terms = terms.where(terms["nadir_deg"] <= edge_deg + 0.5)
        view.facts.append(
            f"It varies with body azimuth by up to {cm(np.abs(terms['azimuthal_m']).max())} cm."
        )
        cells = (terms[name] for name in ("nadir_deg", "body_azimuth_deg", "azimuthal_m"))
        view.map = Map.of("Terms in body azimuth, by nadir angle", "+y", *cells)

    def _used(self, svn: str, band: str) -> Rows:
        days = self._tables.rows("station_bands", band=band, status="used")
        if days and last_day_of(svn):
            days = days.where(days["date"] <= last_day_of(svn))
        return days.where(np.array([svn_of(svn) in names for names in days["satellites"]])) if days else days

    @cached_property
    def _stand_ins(self) -> dict[tuple[str, str], str]:
        frames = self._tables.frames
        return stand_ins(
            frames["satellite_gdv"], frames.get("block_gdv", pd.DataFrame(columns=["block", "band"]))
        )
