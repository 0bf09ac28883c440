"""The views of the satellites and antenna types of a shipped model, which has no run behind it."""

import re

import numpy as np

from gdvflow.corrections.datum import DatumLabel
from gdvflow.corrections.grades import UNUSABLE, stated_or_graded
from gdvflow.corrections.receivers import AVERAGE_ANTENNA
from gdvflow.errors import GdvflowError
from gdvflow.exchange.datums import in_words
from gdvflow.exchange.listing import (
    compute_stated_sigma_m,
    get_substitute_block,
    list_receiver_curves,
    list_satellite_curves,
)
from gdvflow.exchange.model import GdvModel, check_svn
from gdvflow.formats.receiver_table import suggestion
from gdvflow.formats.satellite_table import SatelliteCurve
from gdvflow.gnss.antennas import antenna_name, antenna_type
from gdvflow.gnss.arrays import Floats
from gdvflow.gnss.signals import BANDS, SYSTEM_NAMES, Band, band_named, bands_of
from gdvflow.report.markup import cm
from gdvflow.report.views.catalogue import Subject
from gdvflow.report.views.common import describe_extent, describe_withheld_band
from gdvflow.report.views.view import Line, Map, View


class ModelCatalogue:
    """The counterpart of ``Catalogue`` for a model."""

    def __init__(self, model_name: str) -> None:
        self._name, self._model = model_name, GdvModel.load(model_name)
        self._gains = self._model.curves.gains
        self.simulated = self._model.simulated

    def named(self, name: str) -> Subject:
        """Return the satellite with this SVN, or the antenna type, which may have a radome."""
        model, name = self._model, " ".join(name.upper().split())
        check_svn(name)
        keys = {*model.curves.satellites, *model.curves.substitutions}
        if re.fullmatch(r"[A-Z]\d{3}", name) and (
            bands := [band.name for band in bands_of(name[0]) if (name, band.name) in keys]
        ):
            label = f"{name} in {self._name}"
            return Subject(name, SYSTEM_NAMES[name[0]], label, [], bands, self._build_satellite_view)
        if {antenna_name(name), antenna_type(antenna_name(name))} & set(model.antennas):
            bands = [band.name for band in list_receiver_curves(model, name)]
            label = f"{name} in {self._name}"
            return Subject(name, "Antenna types", label, [], bands, self._build_receiver_view)
        hint = suggestion(name, [*model.svns, *model.antennas])
        if AVERAGE_ANTENNA in model.antennas:
            hint += f" An antenna type that it lacks takes the curves of {AVERAGE_ANTENNA}."
        raise GdvflowError(f"{self._name} has no curve of a satellite or antenna type named {name}{hint}")

    def _build_satellite_view(self, svn: str, band_name: str) -> View:
        model, band = self._model, band_named(svn[0], band_name)
        curve = list_satellite_curves(model, svn).get(band)
        substitution = model.curves.substitutions.get((svn, band_name))
        block = curve.block if curve else ""
        view = View(f"{svn}{block and f' ({block})'} on {band_name}", "Nadir angle (°)")
        if not curve:
            view.facts.append(f"{substitution}.")
            return view
        is_substitute = bool(get_substitute_block(model, svn, band_name))
        label = f"block {block}" if is_substitute else svn
        line = _build_line(label, curve.nadir_deg, curve.correction_m, curve.sigma_m)
        self._add_curve(view, line, band, curve.grade, DatumLabel.of(curve))
        if substitution:
            view.facts[0] += f" {substitution}."
        if not is_substitute:
            self._add_block(view, block, band_name)
        _add_azimuth_terms(view, curve)
        return view

    def _build_receiver_view(self, antenna: str, band_name: str) -> View:
        curves = list_receiver_curves(self._model, antenna)
        band, curve = next(pair for pair in curves.items() if pair[0].name == band_name)
        view, angle_deg = View(f"{antenna} on {band_name}", "Elevation (°)"), curve.values.elevation_deg
        sigma_m = compute_stated_sigma_m(curve, angle_deg)
        line = _build_line(curve.listed_as, angle_deg, curve.correction_m(angle_deg), sigma_m)
        self._add_curve(view, line, band, curve.values.grade, DatumLabel.of(curve.values))
        if curve.listed_as == AVERAGE_ANTENNA != antenna:
            view.facts[0] += f" It is that of {AVERAGE_ANTENNA}, as the type has no usable one on this band."
        elif curve.fallback:
            view.facts[0] += f" It takes the {curve.fallback}."
        view.facts += [
            describe_withheld_band(other.full_name, self._gains[other])
            for other in BANDS
            if other.name == band_name and other != band and self._gains.get(other, 0.0) < 0
        ]
        return view

    def _add_curve(self, view: View, line: Line, band: Band, grade: str, datum: DatumLabel) -> None:
        """Add the line with its grade, extent, datum and the gain of its band."""
        gain = self._gains.get(band)
        summary = f"The curve is graded {grade}{', and its error is unknown' * (line.sigma_m is None)}."
        view.lines.append(line)
        view.facts += [summary, describe_extent(line), f"It is {in_words(datum)}."]
        if datum.is_of_eccentric_orbits and line.sigma_m is not None and line.label != AVERAGE_ANTENNA:
            view.facts.append("Its error includes the datum's, which cancels between satellite and receiver.")
        if gain is not None and gain < 0:
            view.facts[0] += f" {describe_withheld_band(band.full_name, gain)}"
            return
        view.facts[1] += " Add it to the observed code."
        if gain is not None:
            view.facts.append(
                f"On {band.full_name}, the model lowered the RMS of left-out stations by {100 * gain:.2g}%."
            )

    def _add_block(self, view: View, block: str, band_name: str) -> None:
        """Add the block's curve for comparison, if the model has a usable one."""
        curve = self._model.curves.blocks.get((block, band_name))
        if curve and stated_or_graded(curve.grade, curve.correction_m, curve.sigma_m).name != UNUSABLE:
            view.lines.append(Line("context", f"block {block}", curve.nadir_deg, curve.correction_m))


def _build_line(label: str, angle_deg: Floats, value_m: Floats, sigma_m: Floats) -> Line:
    return Line("own", label, angle_deg, value_m, sigma_m if np.isfinite(sigma_m).any() else None)


def _add_azimuth_terms(view: View, curve: SatelliteCurve) -> None:
    if (terms := curve.azimuthal) is None:
        view.facts.append("It has no terms in body azimuth.")
        return
    is_within = terms.angle_deg <= curve.nadir_deg[-1] + 0.5
    values_m = terms.values_m.T[is_within]
    view.facts.append(f"It varies with body azimuth by up to {cm(np.abs(values_m).max())} cm.")
    title = "Terms in body azimuth, by nadir angle"
    view.map = Map(title, "+y", terms.angle_deg[is_within], terms.azimuth_deg, values_m)
