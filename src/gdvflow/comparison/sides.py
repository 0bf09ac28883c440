"""The patterns of a file or a run, and which of two such sides' antennas are compared."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gdvflow.corrections.curve import HELD, sample
from gdvflow.corrections.substitution import Substitution
from gdvflow.errors import GdvflowError
from gdvflow.exchange.model import GdvModel
from gdvflow.exchange.sources import Curves
from gdvflow.findings import Finding
from gdvflow.formats.antex import has_code_mark, is_antex, read_antex_file
from gdvflow.formats.receiver_table import suggestion
from gdvflow.gnss.antennas import Pattern, antenna_matches, antenna_name, antenna_type
from gdvflow.gnss.arrays import Floats
from gdvflow.gnss.patterns import HEMISPHERE, Grid
from gdvflow.gnss.signals import BANDS, Band, band_named
from gdvflow.gnss.time import DAY_S, day_start_s


class Subject(NamedTuple):
    name: str
    """An SVN, ``TYPE RADOME`` or a bare type."""
    is_satellite: bool
    serial: str = ""

    def __str__(self) -> str:
        return f"{self.name} {self.serial}".strip()


class BandPattern(NamedTuple):
    pattern: Pattern
    """With the sign of ANTEX. A satellite's offset is y, x, z, so that its azimuth runs as a receiver's."""
    end_deg: float
    """The zenith or nadir angle up to which it holds."""
    datum: str
    """In words."""
    sigma_m: Floats | None = None
    """Of the mean over azimuth, at the pattern's angles; None or NaN where it is unknown."""


@dataclass(frozen=True, eq=False)
class Side:
    path: Path
    patterns: dict[Subject, dict[Band, BandPattern]]
    simulated: bool
    substitutions: Sequence[Substitution] = ()
    sources: Sequence[Path] = ()
    findings: Sequence[Finding] = ()

    @classmethod
    def read(cls, path: Path, day: date | None = None) -> Side:
        """The satellites as they are on this day; by default the latest pattern of each."""
        is_foreign = path.is_file() and is_antex(path) and not has_code_mark(path)
        return _of_antex(path, day) if is_foreign else _of_model(path, day)

    def named(self, names: Sequence[str]) -> list[Subject]:
        """All without names. A name may be an SVN, a serial number, or an antenna with ``?`` and ``*``."""
        for name in names:
            if not any(_fits(subject, name) for subject in self.patterns):
                hint = suggestion(name, (subject.name for subject in self.patterns))
                raise GdvflowError(f"{self.path} has no pattern of {name}{hint}")
        return [one for one in self.patterns if not names or any(_fits(one, name) for name in names)]

    def substitutions_of(self, names: Sequence[str]) -> list[Substitution]:
        """All without names."""
        return [
            one
            for one in self.substitutions
            if not names or any(_fits(Subject(one.subject, False), name) for name in names)
        ]


def pairs(a: Side, b: Side, names: Sequence[str], names_in_b: Sequence[str]) -> list[tuple[Subject, Subject]]:
    """One antenna on each side is a pair whatever its name; otherwise those of the same name are."""
    left, right = a.named(names), b.named(names_in_b or names)
    if len(left) == len(right) == 1 and left[0].is_satellite == right[0].is_satellite:
        return [(left[0], right[0])]
    if names_in_b:
        found = "; ".join(", ".join(map(str, subjects[:8])) for subjects in (left, right))
        raise GdvflowError(
            f"--antenna and --antenna-b must each name one receiver, or one satellite: {found}"
        )
    if not (common := [(one, other) for one in left for other in _partners(one, right)]):
        raise GdvflowError(f"{a.path} and {b.path} share no antenna; name two with --antenna and --antenna-b")
    return common


def _partners(subject: Subject, others: list[Subject]) -> Iterable[Subject]:
    """The same antenna, else the other calibrations of its name, else its type under other radomes."""
    if subject in others:
        return [subject]
    return [other for other in others if other.name == subject.name] or [
        other
        for other in others
        if antenna_type(other.name) == subject.name or other.name == antenna_type(subject.name)
    ]


def _fits(subject: Subject, name: str) -> bool:
    is_bare = subject.name == antenna_type(subject.name)
    return (
        name.upper() in (subject.serial.upper() or None, str(subject).upper())
        or antenna_matches(subject.name, name)
        or (is_bare and subject.name == antenna_type(antenna_name(name)))
    )


def _of_antex(path: Path, day: date | None) -> Side:
    """Of a satellite with several entries, the one that holds at noon of the day, or else the latest."""
    file = read_antex_file(path)
    datum = "relative, by its header" if file.relative else "absolute, by its header"
    found: dict[Subject, dict[Band, BandPattern]] = {}
    for antenna in sorted((entry.antenna for entry in file.entries), key=lambda one: one.valid_from_s):
        if (
            day
            and antenna.svn
            and not antenna.valid_from_s <= day_start_s(day) + DAY_S / 2 < antenna.valid_until_s
        ):
            continue
        subject = Subject(antenna.svn, True) if antenna.svn else Subject(antenna.name, False, antenna.serial)
        order = [1, 0, 2] if antenna.svn else [0, 1, 2]
        found[subject] = {
            band: BandPattern(
                replace(pattern, offset_m=pattern.offset_m[order]), pattern.zenith_deg[-1], datum
            )
            for band in BANDS
            if (pattern := antenna.patterns.get(band.antex_code))
        }
    return Side(path, found, any(comment.startswith("SIMULATED") for comment in file.comments))


def _of_model(path: Path, day: date | None) -> Side:
    """A receiver has the bands that its source lists, and none by equal frequency."""
    whole = GdvModel(Curves.read([path]))
    model, jumped = whole.on(day or date.max), {svn for svn, *_ in whole.satellites.intervals.jumps}
    reason = f"only the latest curves of {', '.join(sorted(jumped))} are compared; --date chooses others"
    findings = [*model.findings, *[Finding("warning", str(path), "", reason)] * bool(jumped and not day)]
    found: dict[Subject, dict[Band, BandPattern]] = {}
    zenith_deg, azimuth_deg = HEMISPHERE.mesh_deg
    for antenna in model.antennas:
        for band in BANDS:
            if (curve := model.receiver_curve(antenna, band)) and not curve.fallback:
                pattern = _delay(HEMISPHERE, curve.correction_m(90 - zenith_deg, azimuth_deg, ends=HELD))
                sigma_m = curve.sigma_m(90 - pattern.zenith_deg) if curve.values.sigma_m.any() else None
                listed = BandPattern(
                    pattern, 90 - curve.min_elevation_deg, model.datum_in_words(band), sigma_m
                )
                found.setdefault(Subject(antenna, False), {})[band] = listed
    for (svn, name), one in model.satellites.curves.items():
        grid = Grid(np.arange(np.ceil(one.nadir_deg[-1]) + 1))
        pattern = _delay(grid, model.satellites.correction_m(svn, name, *grid.mesh_deg, ends=HELD))
        band = band_named(svn[0], name)
        sigma_m = sample(one.nadir_deg, one.sigma_m, grid.zenith_deg, HELD)
        listed = BandPattern(pattern, one.nadir_deg[-1], model.datum_in_words(band), sigma_m)
        found.setdefault(Subject(svn, True), {})[band] = listed
    return Side(path, found, model.simulated, model.substitutions, model.sources, findings)


def _delay(grid: Grid, correction_m: Floats) -> Pattern:
    rows_m = -np.vstack([correction_m, correction_m[:1]])
    return Pattern(np.zeros(3), grid.zenith_deg, -correction_m.mean(axis=0), rows_m)
