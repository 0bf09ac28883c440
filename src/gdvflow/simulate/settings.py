"""What can be chosen about a simulated campaign. Nothing here imports more than the standard library."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Literal, get_args

from gdvflow.gnss.signals import BAND_NAMES, DEFAULT_SYSTEMS, SYSTEM_NAMES
from gdvflow.simulate.constellation import ECCENTRIC_SVNS, GLO_K2, SATELLITES, Satellite
from gdvflow.simulate.network import ANTENNAS, MAX_STATIONS, RECEIVERS, Station, network

NOTICE = ("SIMULATED BY GDVFLOW: NOT MEASURED, AND NO CALIBRATION",)
"""The comment that every simulated file carries."""

EffectKind = Literal["jump", "drift", "receiver_type", "azimuth", "ripple", "orbit_bias", "orbit_radius"]
EventKind = Literal["new_satellite", "new_prn", "antenna_swap"]
_EVENT_FIELDS = {"new_satellite": ("svn",), "new_prn": ("svn", "prn"), "antenna_swap": ("station", "antenna")}


@dataclass(frozen=True)
class Effect:
    """A change to the correction of one satellite and band, planted for an analysis to find."""

    kind: EffectKind
    """What is added; the manual of the simulation gives the formula of each kind."""
    svn: str
    """The satellite, such as G901."""
    band: str
    """One of that satellite's bands."""
    size_m: float
    """The size of the effect; for a drift, the change per day."""
    start: date | None = None
    """The day on which a jump or a drift begins."""
    receiver: str | None = None
    """The only receiver type that sees a receiver_type effect, such as SIMULATED RX2."""

    def __post_init__(self) -> None:
        _require_among("kind", [self.kind], get_args(EffectKind))
        bands = {satellite.svn: satellite.block.bands for satellite in SATELLITES}
        _require_among("svn", [self.svn], bands)
        _require_among(f"band of {self.svn}", [self.band], bands[self.svn])
        if not (math.isfinite(self.size_m) and abs(self.size_m) <= 10):
            raise ValueError(f"size_m must be between -10 and 10, not {self.size_m}")
        if (self.start is not None) != (self.kind in ("jump", "drift")):
            raise ValueError("start is needed for a jump or a drift, and for no other kind")
        if (self.receiver is not None) != (self.kind == "receiver_type"):
            raise ValueError("receiver is needed for the kind receiver_type, and for no other")
        if self.receiver is not None:
            _require_among("receiver", [self.receiver], RECEIVERS)


@dataclass(frozen=True)
class Event:
    """A change to the constellation or the network, planted for the target monitor to find."""

    kind: EventKind
    """What happens; the manual of the simulation describes each kind."""
    start: date
    """The first day on which it holds."""
    svn: str | None = None
    """The satellite that begins to transmit, or that takes another PRN."""
    prn: str | None = None
    """The PRN that it takes, such as G05."""
    station: str | None = None
    """The station whose antenna is swapped, such as S00500SIM."""
    antenna: str | None = None
    """The type that is put up, such as SIMULATED_C NONE. The files' headers keep naming the old one."""

    def __post_init__(self) -> None:
        _require_among("kind", [self.kind], _EVENT_FIELDS)
        given = tuple(name for name in ("svn", "prn", "station", "antenna") if getattr(self, name))
        if given != (needed := _EVENT_FIELDS[self.kind]):
            raise ValueError(f"the kind {self.kind} takes start and {' and '.join(needed)}, and nothing else")
        if self.antenna:
            _require_among("antenna", [self.antenna], ANTENNAS)
        if self.svn and self.prn and not re.fullmatch(rf"{re.escape(self.svn[0])}(?!00)\d\d", self.prn):
            raise ValueError(f"prn must be one of the system of {self.svn}, such as {self.svn[0]}05")


@dataclass(frozen=True)
class ReceiverLag:
    """A lag of one receiver type's codes behind the ionosphere."""

    receiver: str
    """The receiver type, such as SIMULATED RX2."""
    band: str
    """The band whose codes lag, in all systems that have it."""
    lag_s: float
    """The code gains this times the rate of the phase on L1 minus that on L2, in metres per second."""

    def __post_init__(self) -> None:
        _require_among("receiver", [self.receiver], RECEIVERS)
        _require_among("band", [self.band], BAND_NAMES)
        if not abs(self.lag_s) <= 10_000:
            raise ValueError(f"lag_s must be between -10000 and 10000, not {self.lag_s}")


@dataclass(frozen=True)
class SimulationSettings:
    """A simulated campaign, apart from its period."""

    seed: int = 1
    """Chooses the antenna patterns, the biases and the noise."""
    stations: int = 32
    """How many stations observe."""
    interval_s: int = 30
    """Time between epochs: a divisor of a day, up to 300."""
    systems: tuple[str, ...] = DEFAULT_SYSTEMS
    """Any of GPS, GLONASS, Galileo, BeiDou, QZSS and NavIC."""
    noise: bool = True
    """False leaves out noise, multipath, cycle slips, gaps, clock jumps and the bad station's fault."""
    calibrated_antennas: tuple[str, ...] = ANTENNAS
    """The antenna types whose absolute corrections go into the receiver table."""
    effects: tuple[Effect, ...] = ()
    """Planted changes to satellite patterns."""
    eccentric_orbits: bool = True
    """False leaves out the two Galileo satellites on eccentric orbits, E913 and E914."""
    events: tuple[Event, ...] = ()
    """Planted changes to the constellation and the network."""
    receiver_lags: tuple[ReceiverLag, ...] = ()
    """Planted lags of the codes behind the ionosphere."""
    glonass_k2: bool = False
    """True adds R910 and R911, two GLONASS-K2 satellites with the CDMA bands G1a and G2a."""

    def __post_init__(self) -> None:
        if self.seed < 0:
            raise ValueError(f"seed must not be negative, but is {self.seed}")
        if not 1 <= self.stations <= MAX_STATIONS:
            raise ValueError(f"stations must be between 1 and {MAX_STATIONS}, not {self.stations}")
        if not 1 <= self.interval_s <= 300 or 86_400 % self.interval_s:
            raise ValueError(f"interval_s must divide a day and be between 1 and 300, not {self.interval_s}")
        if not self.systems:
            raise ValueError("systems must name at least one system")
        _require_among("systems", self.systems, SYSTEM_NAMES.values())
        _require_among("calibrated_antennas", self.calibrated_antennas, ANTENNAS)
        for effect in self.effects:
            if SYSTEM_NAMES[effect.svn[0]] not in self.systems:
                raise ValueError(f"effects: the system of {effect.svn} is not among the systems")
            if effect.svn not in [one.svn for one in simulated_satellites(self)]:
                switch = "eccentric_orbits" if effect.svn in ECCENTRIC_SVNS else "glonass_k2"
                raise ValueError(f"effects: {effect.svn} is left out, as {switch} is false")
        for event in self.events:
            if event.svn:
                _require_among("events: svn", [event.svn], [one.svn for one in simulated_satellites(self)])
            elif event.station not in station_names(self):
                raise ValueError(f"events: {event.station} is not one of the {self.stations} stations")

    @classmethod
    def of(cls, plain: Mapping[str, Any]) -> SimulationSettings:
        """From the JSON form of the section."""

        def planted(key: str, kind: type) -> tuple[Any, ...]:
            listed = plain.get(key, ())
            return tuple(kind(**e | {"start": e["start"] and date.fromisoformat(e["start"])}) for e in listed)

        lists = {"effects": planted("effects", Effect), "events": planted("events", Event)}
        lists["receiver_lags"] = tuple(ReceiverLag(**lag) for lag in plain.get("receiver_lags", ()))
        return cls(**{**plain, **lists})

    def get_lag_s(self, receiver: str, band: str) -> float:
        """Return the planted lag of a receiver type on a band, or 0."""
        return sum(lag.lag_s for lag in self.receiver_lags if (lag.receiver, lag.band) == (receiver, band))

    def events_until(self, day: date, kind: EventKind) -> list[Event]:
        """Those that have happened, earliest first."""
        happened = (event for event in self.events if event.kind == kind and event.start <= day)
        return sorted(happened, key=lambda event: event.start)


def station_names(settings: SimulationSettings) -> list[str]:
    return [station.name for station in network(settings.stations)]


def simulated_satellites(settings: SimulationSettings) -> list[Satellite]:
    left_out = [] if settings.eccentric_orbits else [*ECCENTRIC_SVNS]
    left_out += [one.svn for one in SATELLITES if one.block == GLO_K2 and not settings.glonass_k2]
    return [
        one for one in SATELLITES if SYSTEM_NAMES[one.system] in settings.systems and one.svn not in left_out
    ]


def transmitting(settings: SimulationSettings, day: date) -> list[Satellite]:
    """With the day's PRNs. A satellite whose PRN went to another is silent until it gets a new one."""
    satellites = simulated_satellites(settings)
    holders = {one.prn: one.svn for one in satellites}
    for event in settings.events_until(day, "new_prn"):
        holders = {prn: svn for prn, svn in holders.items() if svn != event.svn}
        holders[str(event.prn)] = str(event.svn)
    to_come = {event.svn for event in settings.events if event.kind == "new_satellite" and event.start > day}
    prns = {svn: prn for prn, svn in holders.items() if svn not in to_come}
    return [replace(one, prn=prns[one.svn]) for one in satellites if one.svn in prns]


def mounted_antenna(settings: SimulationSettings, station: Station, day: date) -> str:
    """The type that receives the signals. After a swap it is not the one that the station's files name."""
    swaps = [event for event in settings.events_until(day, "antenna_swap") if event.station == station.name]
    return str(swaps[-1].antenna) if swaps else station.antenna


def _require_among(name: str, values: Sequence[str], allowed: Collection[str]) -> None:
    for value in values:
        if value not in allowed:
            raise ValueError(f"{name}: {value!r} is not one of {', '.join(allowed)}")
        if values.count(value) > 1:
            raise ValueError(f"{name}: {value!r} is listed twice")
