"""What the eccentric orbits say on each band, and the trials that show how far to trust it."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from gdvflow.estimate.eccentric.equations import Constellation
from gdvflow.estimate.eccentric.fit import BandFit, MeanCurve
from gdvflow.estimate.eccentric.orbits import radius_ranges
from gdvflow.estimate.network import MIN_REGIONS
from gdvflow.estimate.regions import regions
from gdvflow.estimate.screening import Selector
from gdvflow.estimate.settings import SolveSettings
from gdvflow.findings import Finding
from gdvflow.formats.frames import in_order
from gdvflow.formats.store import read_json, write_json
from gdvflow.gnss.orbits import MIN_SWING
from gdvflow.preprocess.summary import Summary

KIND = "eccentric-orbits"
NADIR_DEG = np.array([12.0])
"""Where estimates are compared. It goes with an elevation of 15° on Galileo."""
FALSE_ALARM_RATE = 0.01
TRIAL_COLUMNS = ["band", "trial", "svns", "n_stations", "nadir_deg", "correction_m", "sigma_m"]
STATION_COLUMNS = ["station", "receiver", "n_days", "tracks_eccentric"]


@dataclass(frozen=True)
class EccentricOrbits:
    constellation: Constellation | None
    curves: dict[str, MeanCurve]
    """By band."""
    circular: dict[str, list[str]]
    """By band, the satellites whose mean the curve is."""
    findings: list[Finding] = field(default_factory=list)

    @property
    def why_none(self) -> str:
        """For a band without a curve."""
        if not self.constellation:
            return f"no satellite's orbit radius varies by {MIN_SWING:.0%} beside circular ones of its system"
        svns = " or ".join(self.constellation.eccentric_svns)
        return f"fewer than {BandFit.MIN_REGIONS} regions track {svns} on this frequency"

    def write(self, path: Path) -> None:
        curves = {band: [np.asarray(part).tolist() for part in one] for band, one in self.curves.items()}
        write_json(path, KIND, asdict(self) | {"curves": curves})

    @classmethod
    def read(cls, path: Path) -> EccentricOrbits:
        stored = read_json(path, KIND)
        constellation = stored["constellation"] and Constellation(**stored["constellation"])
        curves = {
            band: MeanCurve(np.array(value), np.array(covariance), n)
            for band, (value, covariance, n) in stored["curves"].items()
        }
        return cls(constellation, curves, stored["circular"], [Finding(*one) for one in stored["findings"]])


@dataclass(frozen=True)
class Evidence:
    orbits: EccentricOrbits
    trials: pd.DataFrame
    tracking: pd.DataFrame
    """The stations that observe the circular satellites, and whether they track an eccentric one."""


def weigh_evidence(files: Sequence[Path], settings: SolveSettings) -> Evidence:
    """No receiver table goes in, so the result is an independent check of one."""
    selector, geometry_selector = Selector(settings), Selector(replace(settings, receiver_lag=False))
    constellation = Constellation.of(radius_ranges(geometry_selector.days(files)))
    orbits, trials = EccentricOrbits(constellation, {}, {}), []
    blocks = constellation.blocks(selector.days(files)) if constellation else None
    if not (constellation and blocks):
        return Evidence(orbits, pd.DataFrame(columns=TRIAL_COLUMNS), pd.DataFrame(columns=STATION_COLUMNS))
    stations = _stations(files)
    of_station = regions(stations, settings.region_km, MIN_REGIONS)
    for band in blocks.rows["band"].unique():
        fit = BandFit(blocks.where(blocks.rows["band"] == band), constellation, of_station)
        if fit.eccentric and np.isfinite((curve := fit.mean_curve(fit.eccentric)).covariance).all():
            orbits.curves[band], orbits.circular[band] = curve, fit.circular
            trials += [
                _row(constellation, band, *trial) for trial in [("all", fit.eccentric, curve), *_trials(fit)]
            ]
    tracks = blocks.rows["svn"].isin(constellation.eccentric).groupby(blocks.rows["station"]).any()
    receivers = stations.groupby("station").agg(receiver=("receiver", "last"), n_days=("date", "size"))
    tracking = receivers.join(tracks.rename("tracks_eccentric"), how="inner").reset_index()
    table = in_order(pd.DataFrame(trials, columns=TRIAL_COLUMNS), "band")
    svns = " or ".join(constellation.eccentric_svns)
    why = f"does not track {svns}, and adds nothing to the datum; the receiver may drop them as unhealthy"
    orbits.findings.extend(Finding("warning", station, "", why) for station in tracks.index[~tracks])
    widen_errors(orbits, table)
    return Evidence(orbits, table, tracking)


def _stations(files: Sequence[Path]) -> pd.DataFrame:
    days = (vars(one) | {"receiver": "; ".join(one.receivers)} for one in map(Summary.read, files))
    return pd.DataFrame(days).query("reason == ''").sort_values("date")


def widen_errors(orbits: EccentricOrbits, trials: pd.DataFrame) -> None:
    """Scale the errors of the curves, and of the trial ``all``, where the other trials show them too small.

    The placebos and the satellites' differences are zero in truth, so Σ (value / σ)² tests the errors.
    """
    placebos = ((trials["correction_m"] / trials["sigma_m"])[trials["trial"] == "placebo"] ** 2).dropna()
    factors = dict.fromkeys(orbits.curves, 1.0)
    if len(placebos) and chdtrc(len(placebos), placebos.sum()) < FALSE_ALARM_RATE:
        factors = dict.fromkeys(factors, ratio := float(np.sqrt(placebos.mean())))
        reason = f"the placebo shows {ratio:.1f} times the expected error, so the error is scaled by that"
        orbits.findings.append(Finding("warning", "datum", "", reason))
    for band, alone in trials.query("trial == 'alone'").dropna().groupby("band"):
        values_m, weights = alone["correction_m"], alone["sigma_m"] ** -2
        squares = weights @ (values_m - np.average(values_m, weights=weights)) ** 2
        if len(alone) > 1 and chdtrc(len(alone) - 1, squares) < FALSE_ALARM_RATE:
            factor = factors[str(band)] = max(factors[str(band)], float(np.sqrt(squares / (len(alone) - 1))))
            reason = (
                f"the eccentric satellites disagree beyond their errors, which are scaled by {factor:.1f}"
            )
            orbits.findings.append(Finding("warning", "datum", str(band), reason))
    for name, factor in factors.items():
        curve = orbits.curves[name]
        orbits.curves[name] = curve._replace(covariance=factor**2 * curve.covariance)
        trials.loc[(trials["band"] == name) & (trials["trial"] == "all"), "sigma_m"] *= factor


def _trials(fit: BandFit) -> Iterator[tuple[str, list[str], MeanCurve]]:
    """A placebo gives a pair of circular satellites a made-up swing of radius, so its true result is zero."""
    yield "without orbit bias", fit.eccentric, fit.mean_curve(fit.eccentric, with_biases=False)
    for svn in fit.eccentric:
        yield "alone", [svn], fit.mean_curve([svn])
        yield "alone without orbit bias", [svn], fit.mean_curve([svn], with_biases=False)
    for pair in zip(fit.circular[::2], fit.circular[1::2], strict=False) if len(fit.circular) > 3 else ():
        yield "placebo", list(pair), fit.mean_curve(pair)


def _row(
    constellation: Constellation, band: str, trial: str, svns: list[str], curve: MeanCurve
) -> tuple[Any, ...]:
    (design,) = constellation.curve(NADIR_DEG)
    values_m = design @ curve.value, np.sqrt(design @ curve.covariance @ design)
    return band, trial, " ".join(svns), curve.n_stations, NADIR_DEG[0], *values_m
