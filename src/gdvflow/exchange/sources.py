"""The usable curves in a run's folder, in tables and in gdvflow's ANTEX files, each with its datum."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from enum import Enum, auto
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gdvflow.corrections.calibration_source import CalibrationSource
from gdvflow.corrections.datum import NETWORK_DATUM, DatumLabel
from gdvflow.corrections.receivers import usable_receivers
from gdvflow.corrections.satellites import (
    SatelliteCorrections,
    SatelliteCurves,
    block_stand_in,
    with_datum_reference,
)
from gdvflow.corrections.substitution import Substitution
from gdvflow.errors import InputError
from gdvflow.exchange.annex import Annex, describe_harm, find_annex_paths, read_annex
from gdvflow.exchange.applied import beside_estimates, with_datums
from gdvflow.exchange.origins import (
    Key,
    Origin,
    bands_of_key,
    doubts_of_run,
    network_of,
    network_of_receivers,
    noted_networks,
    regrade_harmed_curves,
)
from gdvflow.exchange.run_folder import RunFolder
from gdvflow.findings import Finding
from gdvflow.formats.antex import has_code_mark, is_antex
from gdvflow.formats.azimuth_table import read_azimuth_table
from gdvflow.formats.code_antex import read_code_antex
from gdvflow.formats.compression import read_head
from gdvflow.formats.decoding import read_text_head
from gdvflow.formats.receiver_table import CurveKey, ListedCurve, ReceiverTable, with_supported_azimuth
from gdvflow.formats.receiver_type_table import TypeCurve, TypeCurves, read_type_curves
from gdvflow.formats.satellite_table import (
    SatelliteCurve,
    overlapping,
    read_block_table,
    read_satellite_table,
)
from gdvflow.gnss.intervals import Validity, last_day_of, svn_of
from gdvflow.gnss.satellites import Assignment
from gdvflow.gnss.signals import BANDS, SYSTEM_NAMES, Band, band_named
from gdvflow.published.models import MODEL_NAMES, named_model

log = logging.getLogger(__name__)

_ESTIMATED, _APPLIED = RunFolder.RECEIVER_TABLES
_MAX_NAMED = 6


class _Kind(Enum):
    ANTEX = auto()
    SATELLITES = auto()
    BLOCKS = auto()
    AZIMUTH = auto()
    EARLIER = auto()
    RECEIVERS = auto()
    RECEIVER_TYPES = auto()


_COMPANIONS = (_Kind.BLOCKS, _Kind.AZIMUTH, _Kind.EARLIER)
_LATEST_OF = {names[3]: names[0] for names in (RunFolder.OWN_TABLES, RunFolder.FIXED_TABLES)}
"""By the name of a run's table of earlier intervals, that of its latest."""


class _File(NamedTuple):
    kind: _Kind
    path: Path
    companions: dict[_Kind, Path]


@dataclass
class Curves:
    """Where two sources have the same curve, the later counts, even if it is unusable.

    Two curves of a satellite and band are the same if they share a day.
    """

    satellites: dict[tuple[str, str], SatelliteCurve] = field(default_factory=dict)
    receivers: dict[CurveKey, ListedCurve] = field(default_factory=dict)
    blocks: dict[tuple[str, str], SatelliteCurve] = field(default_factory=dict)
    """As their tables list them, whether usable or not."""
    substitutions: dict[tuple[str, str], Substitution] = field(default_factory=dict)
    """By SVN or antenna, and band name."""
    receiver_types: TypeCurves = field(default_factory=dict)
    assignments: list[Assignment] = field(default_factory=list)
    """As far as ANTEX files state them."""
    simulated: bool = False
    files: list[Path] = field(default_factory=list)
    origins: dict[Key, Origin] = field(default_factory=dict)
    """By the keys of ``satellites`` and ``receivers``."""
    findings: list[Finding] = field(default_factory=list)
    annexes: dict[Path, Annex] = field(default_factory=dict)
    """By the paths of ``files``."""
    withheld_gains: dict[Band, float] = field(default_factory=dict)
    """Of the bands that ``without_harmful_bands`` has removed."""
    _solved: dict[str, DatumLabel] = field(default_factory=dict)
    """By band name, the datum of the latest satellite curves."""
    _block_origins: dict[tuple[str, str], Origin] = field(default_factory=dict)

    @classmethod
    def read(cls, sources: Iterable[Path]) -> Curves:
        paths = [path for one in sources for path in _files(one)]
        curves = cls(files=list(dict.fromkeys(paths)))
        annex_paths = {path: find_annex_paths(path) for path in paths}
        annexes = {own: read_annex(*own) for own in set(annex_paths.values())}
        curves.annexes = {path: annexes[own] for path, own in annex_paths.items()}
        for kind, path, companions in _with_companions(paths):
            if kind is _Kind.ANTEX:
                curves._add_antex(path)
            elif kind is _Kind.SATELLITES:
                curves._add_satellite_table(path, companions)
            elif kind is _Kind.RECEIVER_TYPES:
                curves.receiver_types |= read_type_curves(path)
            elif path.name == _ESTIMATED:
                curves._add_estimates(path, paths)
            elif path.name not in (RunFolder.SKY, _APPLIED) or path.with_name(_ESTIMATED) not in paths:
                curves._add_receiver_table(path)
        return curves

    @property
    def corrections(self) -> SatelliteCorrections:
        return SatelliteCorrections(self.satellites, list(self.substitutions.values()))

    @property
    def blocks_by_svn(self) -> dict[str, str]:
        """The blocks of the satellites that the shipped models among the sources know."""
        return {**annex.blocks_by_svn for annex in self.annexes.values()}

    @property
    def gains(self) -> dict[Band, float]:
        """By band, the cross-validated gain that the source of its satellite curves states; the lowest."""
        gains = dict(self.withheld_gains)
        for svn, name in self.satellites:
            band = band_named(svn[0], name)
            if (gain := self.get_annex((svn, name)).gains.get(band)) is not None:
                gains[band] = min(gain, gains.get(band, gain))
        return gains

    def get_annex(self, key: Key) -> Annex:
        """Return the annex of the source of a satellite's or a receiver's curve."""
        return self.annexes[self.origins[key].path]

    def find_withheld_bands(self) -> set[Band]:
        """Return the removed bands, and those without satellite curves that would borrow their receivers."""
        frequencies_hz = {band.frequency_hz for band in self.withheld_gains}
        served = {band_named(svn[0], name) for svn, name in self.satellites} if frequencies_hz else set()
        return {band for band in BANDS if band.frequency_hz in frequencies_hz} - served

    def without_harmful_bands(self) -> Curves:
        """Return a copy without the satellite curves of the bands that have a negative gain."""
        harmful = {band: gain for band, gain in self.gains.items() if gain < 0}

        def is_kept(key: Key) -> bool:
            return isinstance(key, CurveKey) or band_named(key[0][0], key[1]) not in harmful

        blocks = {(curve.block, key[1]) for key, curve in self.satellites.items() if not is_kept(key)}
        findings = [
            Finding("left out", SYSTEM_NAMES[band.system], band.name, describe_harm(gain))
            for band, gain in harmful.items()
        ]
        return replace(
            self,
            satellites={key: curve for key, curve in self.satellites.items() if is_kept(key)},
            origins={key: origin for key, origin in self.origins.items() if is_kept(key)},
            blocks={key: curve for key, curve in self.blocks.items() if key not in blocks},
            findings=[*self.findings, *findings],
            withheld_gains=harmful,
        )

    def on(self, day: str) -> Curves:
        """A copy with those satellite curves alone that hold on this day, each under its SVN."""
        intervals = self.corrections.intervals

        def of_day(by_key: Mapping[Any, Any]) -> dict[Any, Any]:
            return {
                key if isinstance(key, CurveKey) else (svn_of(key[0]), key[1]): value
                for key, value in by_key.items()
                if isinstance(key, CurveKey) or key[0] == intervals.name_on(day, svn_of(key[0]), key[1])
            }

        return replace(
            self,
            satellites={
                key: replace(one, validity=Validity()) for key, one in of_day(self.satellites).items()
            },
            substitutions={
                key: one._replace(subject=key[0]) for key, one in of_day(self.substitutions).items()
            },
            origins=of_day(self.origins),
            receiver_types=of_day(self.receiver_types),
        )

    def with_blocks(self, blocks_by_svn: Mapping[str, str]) -> Curves:
        """A copy in which these satellites take their block's curve wherever they have none.

        A block serves only while its source has curves in the model, which vouch for its datum.
        """
        filled = replace(
            self,
            satellites={**self.satellites},
            substitutions={**self.substitutions},
            origins={**self.origins},
        )
        datums = {(self.origins[key], key[1]): DatumLabel.of(one) for key, one in self.satellites.items()}
        intervals = self.corrections.intervals
        for (block, band), origin in self._block_origins.items():
            datum = datums.get((origin, band))
            if datum and (curve := block_stand_in(self.blocks, block, band, datum)):
                svns = (svn for svn, own in blocks_by_svn.items() if own == block)
                for key, validity in (
                    ((one.name(svn), band), one) for svn in svns for one in intervals.of(svn, band)
                ):
                    if key not in self.satellites and key not in self.substitutions:
                        filled.satellites[key], filled.origins[key] = (
                            replace(curve, validity=validity),
                            origin,
                        )
                        filled.substitutions[key] = Substitution(*key, block, "")
        return filled

    def _add_antex(self, path: Path) -> None:
        antex = read_code_antex(path)
        noted = list(filter(None, map(Substitution.parse, antex.notes)))
        self._withdraw(noted, path)
        self._add_satellites(antex.satellites, {}, Origin(path, True))
        self._add_receivers(antex.receivers, f"the datum of {path.name}", Origin(path, False))
        networks = noted_networks(antex.notes)
        for key, origin in self.origins.items():
            if origin.path == path:
                self.origins[key] = replace(origin, network=networks.get(bands_of_key(key)[0], ""))
        self.substitutions |= {(one.subject, one.band): one for one in noted}
        self.assignments += antex.assignments
        self.annexes[path] = Annex(antex.offsets_m)

    def _add_satellite_table(self, path: Path, companions: Mapping[_Kind, Path]) -> None:
        blocks = read_block_table(companions[_Kind.BLOCKS]) if _Kind.BLOCKS in companions else {}
        terms = read_azimuth_table(companions[_Kind.AZIMUTH]) if _Kind.AZIMUTH in companions else {}
        listed = _of_all_intervals(path, companions.get(_Kind.EARLIER))
        curves = {key: replace(one, azimuthal=terms.get(key)) for key, one in listed.items()}
        doubts = doubts_of_run(path) if path.name == "satellite_gdv.csv" else []
        self.findings += doubts
        curves, blocks = regrade_harmed_curves(curves, doubts), regrade_harmed_curves(blocks, doubts)
        network_behind = network_of_receivers if path.name == RunFolder.FIXED_TABLES[0] else network_of
        origin = Origin(path, True, network_behind(path) if _has_network_datum(curves.values()) else "")
        self._add_satellites(with_datum_reference(curves, path), with_datum_reference(blocks, path), origin)

    def _add_estimates(self, path: Path, given: Sequence[Path]) -> None:
        """With the patterns and the applied table of the same run, if those are given too."""
        self._add_receiver_table(path)
        if (sky := path.with_name(RunFolder.SKY)) in given:
            self.receivers |= with_supported_azimuth(self._receivers_from(path), sky)
        if (applied := path.with_name(_APPLIED)) in given:
            self._add_receiver_table(applied, estimates=path)

    def _receivers_from(self, path: Path) -> dict[CurveKey, ListedCurve]:
        return {key: one for key, one in self.receivers.items() if self.origins[key].path == path}

    def _add_receiver_table(self, path: Path, estimates: Path | None = None) -> None:
        """Beside a run's ``estimates``, the table that went into it only fills the gaps."""
        if _is_without_receivers(path):
            return
        source = CalibrationSource(str(path))
        table, unusable = source.table, dict(self.substitutions) if estimates else {}
        if path.name in (_APPLIED, "receiver_gdv.csv"):
            table = replace(table, curves=regrade_harmed_curves(table.curves, doubts_of_run(path)))
        if estimates:
            table, left_out = beside_estimates(table, self._receivers_from(estimates), self._solved)
            self.findings += left_out
        elif path.name == _APPLIED:
            table = with_datums(table, self._solved)
        network_behind = network_of if path.name == _APPLIED else network_of_receivers
        network = network_behind(path) if _has_network_datum(table.curves.values()) else ""
        self._add_receivers(table, source.datum_reference, Origin(path, False, network))
        self.substitutions |= unusable

    def _add_satellites(self, curves: SatelliteCurves, blocks: SatelliteCurves, origin: Origin) -> None:
        usable = SatelliteCorrections.usable(curves, blocks)
        self._remove(overlapping(self.satellites, _validities(curves)), origin.path)
        outdated = [key for key in self.substitutions if overlapping(curves, [(key, _last_day(key[0]))])]
        self._note(outdated, usable.substitutions)
        for key in curves.keys() & self.receiver_types.keys():
            self._say_types_dropped(origin.path, *key)
            del self.receiver_types[key]
        self.satellites |= usable.curves
        self.origins.update(dict.fromkeys(usable.curves, origin))
        self.blocks |= blocks
        self._block_origins |= dict.fromkeys(blocks, origin)
        for (_, band), curve in curves.items():
            self.simulated |= curve.simulated
            self._solved[band] = DatumLabel.of(curve)

    def _add_receivers(self, table: ReceiverTable, unstated_reference: str, origin: Origin) -> None:
        self.simulated |= table.simulated
        usable, substitutions = usable_receivers(table.curves)
        listed = table.curves.keys()
        self._remove([key for key in self.receivers if {key, key._replace(system="")} & listed], origin.path)
        self._say_overridden(
            [key for key in self.receivers if not key.system and _is_narrowed(key, usable)], origin.path
        )
        self._withdraw(substitutions, origin.path)
        self._note(((key.antenna, key.band) for key in listed), substitutions)
        for antenna, band in dict.fromkeys((key.antenna, key.band) for key in usable):
            if earlier := self.receiver_types.get(("", band)):
                self._say_types_dropped(origin.path, antenna, band)
                earlier.insert(0, TypeCurve("*", antenna, np.array([0.0, 90.0]), np.zeros(2)))
        for key, curve in usable.items():
            reference = curve.datum_reference or unstated_reference
            self.receivers[key] = replace(curve, datum=curve.datum or "relative", datum_reference=reference)
            self.origins[key] = origin

    def _say_types_dropped(self, later: Path, subject: str, band: str) -> None:
        reason = f"its curve of {subject} takes none of an earlier source's curves for receiver types"
        self.findings.append(Finding("warning", str(later), band, reason))

    def _note(self, listed: Iterable[tuple[str, str]], substitutions: Iterable[Substitution]) -> None:
        """A source has the last word on the curves that it lists."""
        for key in listed:
            self.substitutions.pop(key, None)
        self.substitutions |= {(one.subject, one.band): one for one in substitutions}

    def _withdraw(self, substitutions: Iterable[Substitution], later: Path) -> None:
        gone = {(one.subject, one.band) for one in substitutions}
        satellites = overlapping(self.satellites, ((key, _last_day(key[0])) for key in gone))
        self._remove([*satellites, *(key for key in self.receivers if (key[0], key[-1]) in gone)], later)

    def _remove(self, keys: Sequence[Key], later: Path) -> None:
        self._say_overridden(keys, later)
        for key in keys:
            del self.origins[key]
            if isinstance(key, CurveKey):
                del self.receivers[key]
            else:
                del self.satellites[key]

    def _say_overridden(self, keys: Sequence[Key], later: Path) -> None:
        for earlier in dict.fromkeys(self.origins[key].path for key in keys):
            names = sorted({f"{key[0]} {key[-1]}" for key in keys if self.origins[key].path == earlier})
            more = f" and {len(names) - _MAX_NAMED} more" if len(names) > _MAX_NAMED else ""
            reason = f"as the later source, it overrides {', '.join(names[:_MAX_NAMED])}{more} of {earlier}"
            if earlier != later:
                self.findings.append(Finding("warning", str(later), "", reason))


def _validities(curves: SatelliteCurves) -> list[tuple[tuple[str, str], Validity]]:
    return [(key, curve.validity) for key, curve in curves.items()]


def _last_day(name: str) -> Validity:
    """All that the name of an interval says of its days."""
    day = last_day_of(name) or str(date.max)
    return Validity(day, day)


def _of_all_intervals(latest: Path, earlier: Path | None) -> SatelliteCurves:
    curves = read_satellite_table(latest)
    if earlier is None:
        return curves
    before = read_satellite_table(earlier, may_be_empty=True)
    if both := overlapping(before, _validities(curves)):
        cause = f"{' on '.join(both[0])} shares days with a curve in {latest.name}; they are not of one run"
        raise InputError(earlier, cause)
    return curves | before


def _is_narrowed(key: CurveKey, later: Mapping[CurveKey, ListedCurve]) -> bool:
    """Whether a later curve takes its place on one system."""
    return any(key._replace(system=band.system) in later for band in bands_of_key(key))


def _has_network_datum(curves: Iterable[SatelliteCurve | ListedCurve]) -> bool:
    return any(DatumLabel.of(curve) == NETWORK_DATUM for curve in curves)


def _files(source: Path) -> list[Path]:
    if source.is_dir():
        return RunFolder.of(source).tables
    if model := named_model(source):
        return model.tables
    if source.name == str(source) and not source.suffix and not source.exists():
        raise InputError(source, f"is no file or folder, and none of the models {MODEL_NAMES}")
    return [source]


def _with_companions(paths: list[Path]) -> list[_File]:
    """Tables of blocks and of azimuth terms belong to the satellite table before them, else to the first.

    So does a run's table of earlier intervals, if that of its latest is given too.
    """
    earlier = {
        path for path in paths if path.name in _LATEST_OF and path.with_name(_LATEST_OF[path.name]) in paths
    }
    files = [_File(_Kind.EARLIER if path in earlier else _kind(path), path, {}) for path in paths]
    owner = next((file for file in files if file.kind is _Kind.SATELLITES), None)
    for file in files:
        if file.kind is _Kind.SATELLITES:
            owner = file
        elif file.kind in _COMPANIONS:
            if owner is None:
                raise InputError(file.path, "is no model by itself; name its satellite table too")
            owner.companions[file.kind] = file.path
    return [file for file in files if file.kind not in _COMPANIONS]


def _is_without_receivers(path: Path) -> bool:
    """A run that has no receiver curves writes the header alone."""
    return path.name in RunFolder.RECEIVER_TABLES and len(read_head(path, 4096).splitlines()) <= 1


def _kind(path: Path) -> _Kind:
    if has_code_mark(path):
        return _Kind.ANTEX
    if is_antex(path):
        raise InputError(path, "is ANTEX that gdvflow did not export, and may hold phase calibrations")
    head = read_text_head(path, 4096).lower()
    if "added_m" in head:
        return _Kind.RECEIVER_TYPES
    if "azimuthal_m" in head:
        return _Kind.AZIMUTH
    if "nadir" in head and "svn" in head:
        return _Kind.SATELLITES
    return _Kind.BLOCKS if "nadir" in head and "block" in head else _Kind.RECEIVERS


def satellite_corrections(curves: Curves, may_be_simulated: bool) -> SatelliteCorrections:
    """The usable satellite curves of a table and its companions, with a warning for each other one."""
    path = curves.files[0]
    if curves.simulated and not may_be_simulated:
        raise InputError(path, "holds simulated curves, which cannot correct real observations")
    if not curves.satellites and not curves.substitutions:
        raise InputError(path, "holds no curve of a satellite")
    for substitution in curves.substitutions.values():
        log.warning("gdvflow: %s: %s", path, substitution)
    return curves.corrections
