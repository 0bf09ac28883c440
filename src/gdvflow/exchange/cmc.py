"""Observations and their CMC for a Python program, without the workflow."""

from collections.abc import Iterable, Iterator
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gdvflow.errors import GdvflowError
from gdvflow.exchange.auxiliary import Auxiliary
from gdvflow.findings import Unusable
from gdvflow.formats.parquet import Labels
from gdvflow.formats.rinex_obs import georinex_reader, reader
from gdvflow.formats.rinex_obs.header import read_header
from gdvflow.formats.rinex_obs.signals import PHASE_CENTRE_CODES, has_phase_centre_codes, header_findings
from gdvflow.gnss.antennas import antenna_type
from gdvflow.gnss.observations import Recording
from gdvflow.gnss.signals import SYSTEM_NAMES
from gdvflow.gnss.time import GPS_EPOCH
from gdvflow.preprocess.calibrations import Calibrations
from gdvflow.preprocess.cmc import Signal, form_cmc
from gdvflow.preprocess.outliers import find_outliers
from gdvflow.preprocess.settings import PreprocessSettings
from gdvflow.preprocess.tables import cmc_table

File = str | PathLike[str]

_SETTINGS = PreprocessSettings()


def read_observations(path: File, interval_s: float | None = None) -> Recording:
    """The codes and phases of a RINEX 2, 3 or 4 file in any compression, thinned to ``interval_s`` if given.

    The result is for ``compute_cmc``. Its ``notes`` say what was irregular about the file.
    """
    return reader.read_observations(Path(path), interval_s=interval_s)


def from_georinex(dataset: Any, path: File) -> Recording:
    """As ``read_observations``, from ``georinex.load(path, useindicators=True)`` or a selection of that.

    Only the header of ``path`` is read: a dataset lacks the antenna and the GLONASS channels.
    """
    header = read_header(Path(path))
    observations = georinex_reader.from_dataset(dataset, header)
    return Recording([observations] if observations.systems else [], findings=header_findings(header, "CL"))


def compute_cmc(
    observations: Recording,
    *,
    orbits: File | Iterable[File],
    antex: File | Iterable[File],
    satellite_metadata: File,
) -> pd.DataFrame:
    """Code minus carrier as the workflow forms it by default: a row per epoch, satellite and tracking mode.

    ``orbits`` are SP3 or navigation files, or folders of them; later ``antex`` files override earlier ones.
    ``cmc_m`` shows minus the correction, plus a constant per ``arc``. What took a fallback or was left out is
    in ``attrs["findings"]``.
    """
    if has_phase_centre_codes(observations):
        raise GdvflowError(f"{observations.source or 'the observation file'}: {PHASE_CENTRE_CODES}")
    auxiliary = Auxiliary(to_paths(orbits), to_paths(antex), Path(satellite_metadata))
    auxiliary.findings += observations.findings
    signals = list(_signals(observations, auxiliary))
    if not signals:
        reasons = dict.fromkeys(
            finding.reason for finding in auxiliary.findings if finding.kind == "left out"
        )
        cause = "; ".join(reasons or observations.notes) or "no observations"
        raise GdvflowError(f"no CMC can be formed ({cause})")
    columns = cmc_table(signals, [find_outliers(signal, _SETTINGS.outlier_sigmas) for signal in signals])
    table = pd.DataFrame({name: _column(values) for name, values in columns.items()})
    since_us = np.rint(table.pop("time_s").to_numpy() * 1e6).astype("timedelta64[us]")
    table.insert(0, "gps_time", np.datetime64(GPS_EPOCH) + since_us)
    table.attrs["findings"] = [finding._asdict() for finding in dict.fromkeys(auxiliary.findings)]
    return table


def _signals(recording: Recording, auxiliary: Auxiliary) -> Iterator[Signal]:
    for observations, viewer in auxiliary.viewers(recording):
        site, findings = observations.site, auxiliary.findings
        antennas, time_s = (
            auxiliary.antennas([antenna_type(site.antenna)]),
            float(observations.times_s.mean()),
        )
        try:
            calibrations = Calibrations(antennas, auxiliary.assignments, site, time_s, findings)
        except Unusable as fault:
            raise GdvflowError(f"{site.marker}: {fault}") from fault
        for system in (system for system in SYSTEM_NAMES if system in observations.systems):
            if view := viewer.view(system, _SETTINGS.elevation_mask_deg):
                yield from form_cmc(system, observations, view, calibrations, _SETTINGS.max_gap_s, findings)


def _column(values: Any) -> Any:
    return pd.Categorical(np.array(values.names)).take(values.codes) if isinstance(values, Labels) else values


def to_paths(files: File | Iterable[File]) -> list[Path]:
    """Return one file or several as a list of paths."""
    return [Path(files)] if isinstance(files, str | PathLike) else [Path(file) for file in files]
