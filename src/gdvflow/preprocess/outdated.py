"""Detection of stored normal points that contradict the current tables of ``gnss.constellations``.

Kept station-days and those of other runs cannot always be preprocessed again.
"""

import numpy as np
import pandas as pd

from gdvflow.findings import Finding
from gdvflow.gnss.arrays import Bools
from gdvflow.gnss.constellations import CONSTELLATIONS, get_antenna_shifts_m
from gdvflow.gnss.signals import SYSTEM_NAMES
from gdvflow.preprocess.summary import Summary

_OUTDATED_SHIFT = (
    "the stored normal points were computed with another offset of this band's transmit antenna; "
    "preprocess the observation files again to use them"
)


def find_outdated_points(summary: Summary, points: pd.DataFrame) -> tuple[Bools, list[Finding]]:
    """Return a mask of the rows of ``points`` that must not enter a solution, and a finding per cause."""
    is_outdated = np.zeros(len(points), bool)
    findings = []
    for svn, band in _find_outdated_shifts(summary):
        rows = ((points["svn"] == svn) & (points["band"] == band)).to_numpy()
        if rows.any():
            is_outdated |= rows
            findings.append(Finding("left out", svn, band, _OUTDATED_SHIFT))
    for system, constellation in CONSTELLATIONS.items():
        name = SYSTEM_NAMES[system]
        for excluded in constellation.excluded_modes:
            in_modes = points["tracking_mode"].isin(excluded.tracking_modes)
            rows = (in_modes & (points["system"] == name)).to_numpy()
            if rows.any():
                is_outdated |= rows
                reason = f"stored normal points of {' '.join(excluded.tracking_modes)}: {excluded.reason}"
                findings.append(Finding("left out", name, "", reason))
    return is_outdated, findings


def _find_outdated_shifts(summary: Summary) -> list[tuple[str, str]]:
    """Return each SVN and band whose phase was corrected with a shift other than the current one.

    A shift is applied only where ANTEX lacks the band, which preprocessing records as a fallback.
    """
    fallbacks = {(row["subject"], row["band"]) for row in summary.findings if row["kind"] == "fallback"}
    outdated = []
    for svn, satellite in summary.satellites.items():
        stored_shifts_m = summary.antenna_shifts_m.get(satellite["block"], {})
        for band, shift_m in get_antenna_shifts_m(satellite["block"]).items():
            if (svn, band) in fallbacks and stored_shifts_m.get(band) != shift_m:
                outdated.append((svn, band))
    return outdated
