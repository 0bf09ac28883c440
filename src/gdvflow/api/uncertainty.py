"""The standard error of the correction of one satellite or antenna on one band."""

import numpy as np

from gdvflow.corrections.curve import HELD, Curve
from gdvflow.exchange.listing import compute_stated_sigma_m
from gdvflow.exchange.model import GdvModel
from gdvflow.gnss.arrays import Floats
from gdvflow.gnss.signals import Band


def compute_satellite_sigma_m(
    model: GdvModel,
    name: str,
    band: str,
    receiver_type_m: Floats,
    nadir_deg: Floats,
    azimuth_deg: Floats | None = None,
) -> Floats:
    """Return √(sigma² + azimuthal sigma²), as ANTEX exports state it. ``name`` is that of an interval."""
    sigma_m = model.satellites.sigma_m(name, band, nadir_deg)
    curve = model.satellites.curve(name, band)
    if azimuth_deg is not None and curve and (terms := curve.azimuthal):
        grid_m = np.full_like(terms.values_m, np.nan) if terms.sigma_m is None else terms.sigma_m
        errors = Curve(curve.nadir_deg, np.zeros_like(curve.nadir_deg), terms._replace(values_m=grid_m))
        sigma_m = np.hypot(sigma_m, errors.at(nadir_deg, azimuth_deg, ends=HELD))
    return np.where(receiver_type_m == 0, sigma_m, np.nan)


def compute_receiver_sigma_m(
    model: GdvModel,
    antenna: str,
    band: Band | None,
    receiver_type_m: Floats,
    elevation_deg: Floats,
    azimuth_deg: Floats | None = None,
) -> Floats:
    """Return the table's error, widened in its gaps; zero where the correction is zero by definition."""
    correction_m = model.evaluate_receiver_m(antenna, band, receiver_type_m, elevation_deg, azimuth_deg)
    curve = model.receiver_curve(antenna, band) if band else None
    sigma_m = compute_stated_sigma_m(curve, elevation_deg) if curve else np.zeros_like(elevation_deg)
    return np.where(np.isfinite(correction_m) & (receiver_type_m == 0), sigma_m, np.nan)
