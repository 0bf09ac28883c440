"""What both readers do to a signal once its numbers are read."""

import numpy as np

from gdvflow.findings import Finding
from gdvflow.formats.rinex_obs.fields import Bytes
from gdvflow.formats.rinex_obs.header_records import ObservationHeader
from gdvflow.gnss.arrays import Floats
from gdvflow.gnss.observations import Observations, Recording, SystemObservations
from gdvflow.gnss.signals import SYSTEM_NAMES

CORRECTED_CODES = "gdvflow has already corrected its codes, so they show only the GDV that this has left"
PHASE_CENTRE_CODES = (
    "gdvflow apply has referred its codes to the phase centres, so the vertical phase offsets would appear "
    "as GDV; correct the original file with --reference com-arp"
)


def add_signal(system: SystemObservations, code: str, values: Floats, lli: Bytes) -> None:
    """A signal without values is left out. Of two types with one code, the second fills the gaps."""
    if np.isnan(values).all():
        return
    if code in system.values:
        observed = ~np.isnan(system.values[code])
        values = np.where(observed, system.values[code], values)
        lli = np.where(observed, system.lli.get(code, lli), lli)
    system.values[code] = values
    if code.startswith("L"):
        system.lli[code] = lli


def header_findings(header: ObservationHeader, kinds: str) -> list[Finding]:
    """On what other programs have done to the observations."""
    findings = [
        Finding(
            "warning",
            SYSTEM_NAMES[letter],
            "",
            f"the {SYSTEM_NAMES[letter]} phases are already corrected for the antennas (SYS / PCVS APPLIED: "
            f"{source}), and RINEX does not say for which offsets, so they are left out; "
            "supply the raw observations",
        )
        for letter, source in header.pcv_applied.items()
        if letter in header.systems and "L" in kinds
    ]
    if header.gdv_corrected:
        reason = PHASE_CENTRE_CODES if header.gdv_phase_centre else CORRECTED_CODES
        findings.append(Finding("warning", header.site.marker, "", reason))
    return findings


def has_phase_centre_codes(recording: Recording) -> bool:
    """Return whether any part of ``recording`` was corrected with ``--reference phase-centre``."""
    return any(finding.reason == PHASE_CENTRE_CODES for finding in recording.findings)


def drop_unfit_phases(observations: Observations, header: ObservationHeader) -> None:
    """A system whose phases would be corrected twice goes as a whole, unless only its codes were read."""
    for letter in header.pcv_applied.keys() & observations.systems.keys():
        if observations.systems[letter].lli:
            del observations.systems[letter]
    _drop_squared_phases(observations, header)


def _drop_squared_phases(observations: Observations, header: ObservationHeader) -> None:
    """They slip by half cycles, which the slip detection does not expect."""
    gps, factors = observations.systems.get("G"), header.wavelength_factors
    if gps is None or not any(2 in pair for pair in factors.values()):
        return
    for band, code in enumerate(("L1C", "L2W")):
        if code in gps.values:
            squared = [prn for prn in range(100) if factors.get(prn, factors.get(0, (1, 1)))[band] == 2]
            gps.values[code][np.isin(gps.prn, squared)] = np.nan
