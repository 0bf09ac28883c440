"""Plots of a model's curves on the caller's axes, in the caller's style."""

from collections.abc import Collection, Mapping
from typing import Any

lazy from matplotlib.axes import Axes
lazy from matplotlib.pyplot import gca

from gdvflow.corrections.receivers import AVERAGE_ANTENNA
from gdvflow.errors import GdvflowError
from gdvflow.exchange.listing import (
    compute_stated_sigma_m,
    get_substitute_block,
    list_receiver_curves,
    list_satellite_curves,
)
from gdvflow.exchange.model import GdvModel, check_svn, parse_band_name
from gdvflow.gnss.arrays import Floats
from gdvflow.gnss.signals import Band


def plot_satellite(
    model: GdvModel, svn: str, band_name: str | None, ax: Axes | None, style: Mapping[str, Any]
) -> Axes:
    """Plot the satellite's mean over azimuth on one band or on all, and return the axes."""
    check_svn(svn)
    curves = list_satellite_curves(model, svn)
    bands = _select_bands(svn, curves, band_name)
    ax = _prepare_axes(ax, "Nadir angle (°)")
    for band in bands:
        curve, block = curves[band], get_substitute_block(model, svn, band.name)
        label = _format_label(model, svn, band, block and f"block {block}")
        _draw_curve(ax, curve.nadir_deg, curve.correction_m, curve.sigma_m, {"label": label, **style})
    ax.legend()
    return ax


def plot_receiver(
    model: GdvModel, antenna: str, band_name: str | None, ax: Axes | None, style: Mapping[str, Any]
) -> Axes:
    """Plot the antenna's mean over azimuth on one band or on all, and return the axes."""
    model.check_antenna(antenna)
    curves = list_receiver_curves(model, antenna)
    bands = _select_bands(antenna, curves, band_name)
    ax = _prepare_axes(ax, "Elevation (°)")
    for band in bands:
        curve = curves[band]
        is_average = curve.listed_as == AVERAGE_ANTENNA != antenna
        label = _format_label(model, antenna, band, "average antenna" if is_average else "")
        angle_deg = curve.values.elevation_deg
        sigma_m = compute_stated_sigma_m(curve, angle_deg)
        _draw_curve(ax, angle_deg, curve.correction_m(angle_deg), sigma_m, {"label": label, **style})
    ax.legend()
    return ax


def _select_bands(subject: str, bands: Collection[Band], band_name: str | None) -> list[Band]:
    """Return the named band, or all for None. Raise GdvflowError if that leaves none."""
    if not bands:
        raise GdvflowError(f"the model has no usable curve of {subject}")
    if band_name is None:
        return list(bands)
    if selected := [band for band in bands if band.name == parse_band_name(band_name)]:
        return selected
    names = ", ".join(band.name for band in bands)
    raise GdvflowError(f"the model has no usable curve of {subject} on {band_name}; its bands are {names}")


def _prepare_axes(ax: Axes | None, angle_label: str) -> Axes:
    """Return the given or the current axes, labelled."""
    ax = gca() if ax is None else ax
    ax.set(xlabel=angle_label, ylabel="Correction (m)")
    return ax


def _format_label(model: GdvModel, subject: str, band: Band, substitute: str) -> str:
    """Return a legend entry that names whatever keeps the curve from being the subject's applied one."""
    is_harmful = model.curves.gains.get(band, 0.0) < 0
    remarks = ", ".join(filter(None, [substitute, "not applied" * is_harmful, "SIMULATED" * model.simulated]))
    return f"{subject} {band.name}" + (f" ({remarks})" if remarks else "")


def _draw_curve(
    ax: Axes, angle_deg: Floats, value_m: Floats, sigma_m: Floats, style: Mapping[str, Any]
) -> None:
    """Draw a line, and shade ±1 sigma in its colour where the error is known."""
    [line] = ax.plot(angle_deg, value_m, **style)
    ax.fill_between(
        angle_deg, value_m - sigma_m, value_m + sigma_m, color=line.get_color(), alpha=0.2, linewidth=0
    )
