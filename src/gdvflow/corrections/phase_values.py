"""The refusal of a phase calibration that is given as the receivers' absolute GDV."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gdvflow.errors import InputError
from gdvflow.formats.antenna_store import read_antennas
from gdvflow.formats.receiver_table import ListedCurve, ReceiverTable
from gdvflow.gnss.antennas import Pattern, antenna_name, antenna_type, receiver_antenna
from gdvflow.gnss.signals import BANDS

MAX_DIFFERENCE_M = 0.002
"""In RMS. Releases of a phase calibration agree within this, and code patterns differ from them by more."""
_MIN_SIZE_M = 0.002
"""A pattern must have this RMS to tell whose it is."""
_MAX_TYPES = 30
"""So many types of a long table are compared."""


def refuse_phase_values(table: ReceiverTable, antennas: Path) -> None:
    """Raise ``InputError`` if most curves of the table are those of the phase in the compact ANTEX file."""
    differences_m = list(_compare_with_phase(table, antennas))
    if differences_m and (median_m := float(np.median(differences_m))) < MAX_DIFFERENCE_M:
        raise InputError(
            table.path,
            f"its values are those of the phase calibration, to {median_m * 1e3:.1f} mm RMS, and so no group "
            "delays of the code. Give it under antex, and not as receiver_gdv with datum: absolute",
        )


def _compare_with_phase(table: ReceiverTable, antennas: Path) -> Iterator[float]:
    """Yield the RMS difference of each curve from the phase pattern of its antenna and band."""
    types = sorted({antenna_type(antenna_name(key.antenna)) for key in table.curves})
    types = types[:: 1 + len(types) // _MAX_TYPES]
    calibrations = [antenna for antenna in read_antennas(antennas, types) if not antenna.svn]
    by_name = {
        name: receiver_antenna(calibrations, antenna_name(name))
        for name in {key.antenna for key in table.curves}
        if antenna_type(antenna_name(name)) in types
    }
    for key, curve in table.curves.items():
        if antenna := by_name.get(key.antenna):
            codes = (
                band.antex_code for band in BANDS if band.name == key.band and key.system in ("", band.system)
            )
            code = next((code for code in codes if code in antenna.patterns), None)
            if code and curve.correction_m.std() >= _MIN_SIZE_M:
                yield _compute_difference_m(curve, antenna.patterns[code])


def _compute_difference_m(curve: ListedCurve, phase: Pattern) -> float:
    """Return the least RMS difference, for either sign and with or without the offset."""
    variation_m = np.interp(90 - curve.elevation_deg, phase.zenith_deg, phase.mean_m)
    total_m = variation_m - phase.offset_m[2] * np.sin(np.radians(curve.elevation_deg))
    candidates_m = np.array([variation_m, -variation_m, total_m, -total_m])
    return float((curve.correction_m - candidates_m).std(axis=1).min())
