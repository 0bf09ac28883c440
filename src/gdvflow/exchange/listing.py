"""A model's curves by satellite and by antenna, at their nodes, for tables, plots and ``gdvflow show``."""

import numpy as np

from gdvflow.corrections.receivers import ReceiverCurve
from gdvflow.exchange.model import GdvModel
from gdvflow.formats.satellite_table import SatelliteCurve
from gdvflow.gnss.arrays import Floats
from gdvflow.gnss.signals import BAND_NAMES, BANDS, Band, bands_of


def list_satellite_curves(model: GdvModel, name: str) -> dict[Band, SatelliteCurve]:
    """Return the usable curves of an SVN, or of the name of an earlier interval."""
    return {band: curve for band in bands_of(name[:1]) if (curve := model.satellites.curve(name, band))}


def list_receiver_curves(model: GdvModel, antenna: str) -> dict[Band, ReceiverCurve]:
    """Return the curves that serve an antenna on the model's bands. L1, L2 and L5 prefer GPS's to QZSS's."""
    names = {key.band for key in model.curves.receivers} | {name for _, name in model.datums}
    curves = {}
    for name in (name for name in dict.fromkeys(BAND_NAMES) if name in names):
        for band in (band for band in BANDS if band.name == name):
            if curve := model.receiver_curve(antenna, band):
                curves[band] = curve
                break
    return curves


def get_substitute_block(model: GdvModel, name: str, band: str) -> str:
    """Return the block whose curve stands in for the satellite's, or an empty string."""
    substitution = model.curves.substitutions.get((name, band))
    return substitution.block if substitution else ""


def compute_stated_sigma_m(curve: ReceiverCurve, elevation_deg: Floats) -> Floats:
    """Return the curve's error, or NaN if its table states none, which the reader stores as zeros."""
    is_stated = curve.values.sigma_m.any()
    return curve.sigma_m(elevation_deg) if is_stated else np.full(np.shape(elevation_deg), np.nan)
