"""Which curve of the receiver table corrects a station's antenna on a band."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from gdvflow.corrections.curve import HELD, Curve, Ends, sample
from gdvflow.corrections.gaps import gap_sigma_m, gaps_deg
from gdvflow.corrections.grades import UNUSABLE, stated_or_graded
from gdvflow.corrections.substitution import Substitution
from gdvflow.errors import InputError
from gdvflow.formats.receiver_table import (
    CurveKey,
    ListedCurve,
    ReceiverTable,
    band_name,
    listed_name,
    suggestion,
)
from gdvflow.gnss.antennas import antenna_name, antenna_type
from gdvflow.gnss.arrays import Bools, Floats
from gdvflow.gnss.patterns import AzimuthTerms
from gdvflow.gnss.signals import BANDS, Band

AVERAGE_ANTENNA = "AVERAGE"
"""A model's curves of this name serve every antenna that has none of its own."""
ELEVATION_ENDS = Ends(below_deg=0.0, above_deg=np.inf)
"""A curve is unknown below its lowest node. Its highest value holds up to the zenith."""


@dataclass(frozen=True, eq=False)
class ReceiverCurve:
    """The correction of one antenna on one band, referred to the antenna reference point."""

    values: ListedCurve
    listed_as: str
    """The antenna's name in the table."""
    fallback: str
    """Empty if the table lists this very antenna and band; else whose values these are."""
    up_m: float
    """Height above the reference point of the point that the listed values refer to."""

    @property
    def min_elevation_deg(self) -> float:
        """The table says nothing about lower elevations, so observations there are not to be used."""
        return float(self.values.elevation_deg[0])

    def correction_m(
        self, elevation_deg: Floats, azimuth_deg: Floats | None = None, *, ends: Ends = HELD
    ) -> Floats:
        """To be added to the code: listed(e, α) − mean(90°) + up · (sin e − 1). Without α, the mean."""
        values = self.values
        terms = AzimuthTerms(
            values.elevation_deg, values.azimuth_deg, values.by_azimuth_m - values.correction_m
        )
        curve = Curve(values.elevation_deg, values.correction_m, terms if values.azimuth_deg.size else None)
        listed_m = curve.at(elevation_deg, azimuth_deg, ends=ends)
        return listed_m - values.correction_m[-1] + self.up_m * (np.sin(np.radians(elevation_deg)) - 1)

    def sigma_m(self, elevation_deg: Floats) -> Floats:
        """The table's own error, which may be zero for unknown, widened within its gaps."""
        stated_m = sample(self.values.elevation_deg, self.values.sigma_m, elevation_deg, HELD)
        return np.hypot(stated_m, gap_sigma_m(self.values, elevation_deg))

    def in_gap(self, elevation_deg: Floats) -> Bools:
        low_deg, high_deg = np.reshape(gaps_deg(self.values), (-1, 2)).T
        return np.any((elevation_deg[:, None] > low_deg) & (elevation_deg[:, None] < high_deg), axis=1)

    @property
    def remarks(self) -> list[str]:
        """Whatever stands in for values of this very antenna and band."""
        gaps = " and ".join(f"from {low:g}° to {high:g}°" for low, high in gaps_deg(self.values))
        return list(filter(None, [self.fallback, gaps and f"the table has no values {gaps}; interpolated"]))


def usable_receivers(
    curves: Mapping[CurveKey, ListedCurve],
) -> tuple[dict[CurveKey, ListedCurve], list[Substitution]]:
    """The usable curves with their grades, and the account of the others."""
    kept, left_out = {}, {}
    for key, curve in curves.items():
        values_m = curve.by_azimuth_m if curve.azimuth_deg.size else curve.correction_m
        sigma_m = curve.sigma_m if curve.sigma_m.any() else np.nan
        found = stated_or_graded(curve.grade, values_m - curve.correction_m[-1], sigma_m)
        if found.name == UNUSABLE:
            left_out[key.antenna, key.band] = Substitution(key.antenna, key.band, "", found.reason)
        else:
            kept[key] = replace(curve, grade=found.name)
    return kept, list(left_out.values())


class _Source(NamedTuple):
    """A band of the table that can serve another."""

    system: str
    band: str
    remark: str


class ReceiverCorrections:
    """A receiver table with the campaign's rules for using it.

    An antenna takes its own values before those of its alias. Either way, a band is served by its name, else
    by the band that it borrows, else by one of equal frequency; and by the exact radome before the bare type.
    Neither aliases nor borrowed bands chain. Unusable curves are passed over; ``substitutions`` names them.
    """

    def __init__(
        self,
        table: ReceiverTable,
        *,
        reference: Literal["arp", "l1_pco"],
        aliases: Mapping[str, str],
        borrow: Mapping[str, str],
        l1_up_m: Callable[[str], float | None],
    ) -> None:
        self._table = table
        self._curves, self.substitutions = usable_receivers(table.curves)
        self._l1_up_m = l1_up_m if reference == "l1_pco" else None
        self._antennas = {key.antenna for key in table.curves}
        self._types_with_radomes = {_bare(name) for name in self._antennas if name != _bare(name)}
        self._aliases = dict(self._checked_alias(*pair) for pair in aliases.items())
        lenders = dict(self._checked_borrow(*pair) for pair in borrow.items())
        listed = {(key.system, key.band) for key in table.curves}
        self._usable_bands = {(key.system, key.band) for key in self._curves}
        self._sources = {
            band: [source for source in _sources(band, lenders) if (source.system, source.band) in listed]
            for band in BANDS
        }

    def covers(self, band: Band) -> bool:
        """Whether any antenna has usable values for the band."""
        return any((source.system, source.band) in self._usable_bands for source in self._sources[band])

    @property
    def antennas(self) -> list[str]:
        """Those with a usable curve, as the table names them."""
        return sorted({key.antenna for key in self._curves})

    @property
    def served(self) -> list[str]:
        """The same, and those that have an alias."""
        return sorted({*self.antennas, *self._aliases})

    def curve(self, antenna: str, band: Band) -> ReceiverCurve | None:
        """For a station's ``TYPE RADOME``. None without values, or without the L1 offset that they need."""
        passed_over = ""
        for key, fallback in self._candidates(antenna_name(antenna), band):
            if key in self._curves:
                up_m = self._l1_up_m(antenna) if self._l1_up_m else 0.0
                if passed_over:
                    fallback = f"{fallback or f'values of {key.antenna}'}; {passed_over}"
                return None if up_m is None else ReceiverCurve(self._curves[key], key.antenna, fallback, up_m)
            if key in self._table.curves:
                passed_over = passed_over or f"those of {key.antenna} on {key.band} are unusable"
        return None

    def group(self, antenna: str) -> str:
        """The name under which the validation pools a station."""
        return antenna_name(antenna) if _bare(antenna) in self._types_with_radomes else _bare(antenna)

    def _candidates(self, antenna: str, band: Band) -> Iterator[tuple[CurveKey, str]]:
        alias = self._aliases.get(antenna) or self._aliases.get(_bare(antenna))
        for owner in [antenna, _under_radome(alias, antenna)] if alias else [antenna]:
            for source in self._sources[band]:
                for name in (owner, _bare(owner)):
                    remarks = [f"values of {name}, by alias" if owner != antenna else "", source.remark]
                    yield CurveKey(name, source.system, source.band), "; ".join(filter(None, remarks))

    def _checked_alias(self, antenna: str, alias: str) -> tuple[str, str]:
        antenna, alias = listed_name(antenna), listed_name(alias)
        if set(antenna) & set("?*"):
            raise InputError(self._table.path, f"aliases take no wildcards; name each antenna of {antenna}")
        wanted = _under_radome(alias, antenna)
        if wanted not in self._types_with_radomes and not {wanted, _bare(wanted)} & self._antennas:
            hint = suggestion(wanted, self._antennas)
            raise InputError(self._table.path, f"does not list {wanted}, the alias of {antenna}{hint}")
        return antenna, alias

    def _checked_borrow(self, band: str, lender: str) -> tuple[str, str]:
        try:
            band, lender = band_name(band), band_name(lender)
        except ValueError as error:
            raise InputError(self._table.path, f"cannot lend {lender} to {band}: {error}") from error
        listed = sorted({key.band for key in self._table.curves})
        if lender not in listed:
            hint = f"did you mean {min(listed, key=lambda name: abs(_hz(name) - _hz(lender)))}?"
            cause = f"does not list {lender}, which {band} borrows; {hint} It lists {', '.join(listed)}"
            raise InputError(self._table.path, cause)
        return band, lender


def _sources(band: Band, lenders: Mapping[str, str]) -> Iterator[_Source]:
    """Every band that may serve this one, the best first."""
    yield _Source(band.system, band.name, "")
    yield _Source("", band.name, "")
    own_system_first = sorted(BANDS, key=lambda other: other.system != band.system)
    lent = [other for other in own_system_first if other.name == lenders.get(band.name)]
    equal = [other for other in BANDS if other.frequency_hz == band.frequency_hz and other != band]
    for others, why in ((lent, "borrowed"), (equal, "which has the same frequency")):
        for other in others:
            name = other.full_name if other.name == band.name else other.name
            yield _Source(other.system, other.name, f"values of {name}, {why}")
            yield _Source("", other.name, f"values of {other.name}, {why}")


def _hz(name: str) -> float:
    return next(band.frequency_hz for band in BANDS if band.name == name)


def _bare(antenna: str) -> str:
    """The type of a name that may lack its radome."""
    return antenna_type(antenna_name(antenna))


def _under_radome(alias: str, antenna: str) -> str:
    """An alias that names no radome keeps the antenna's."""
    return alias + antenna.removeprefix(_bare(antenna)) if alias == _bare(alias) else alias
