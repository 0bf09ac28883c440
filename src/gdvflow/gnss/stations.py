"""A station as one catalogue describes it: name, place, networks and equipment history."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from fnmatch import fnmatchcase
from itertools import pairwise

import numpy as np

from gdvflow.gnss.frames import EARTH_RADIUS_M, geodetic_deg_m
from gdvflow.gnss.time import day_overlap_s

SAME_SITE_M = 100_000.0
"""Mistyped places in ``igs.snx`` are tens of kilometres off; namesakes are usually much farther apart."""
MIN_OVERLAP_S = 600.0
"""Catalogues write 23:59 or 00:01 for midnight, so a few minutes of a day do not count."""


@dataclass(frozen=True)
class Span:
    start_s: float = -math.inf
    end_s: float = math.inf

    def overlap_s(self, day: date) -> float:
        """How much of the day it covers; zero for a few minutes."""
        overlap_s = day_overlap_s((self.start_s, self.end_s), day)
        return overlap_s if overlap_s >= MIN_OVERLAP_S else 0.0


@dataclass(frozen=True)
class Installation:
    name: str
    """A receiver type, or an antenna as ``TYPE RADOME``; a bare type leaves the radome open."""
    span: Span = Span()


@dataclass(frozen=True)
class Place:
    """Approximate: good for a map, and for telling stations apart."""

    latitude_deg: float
    longitude_deg: float
    """From -180 up to 180, whichever way it was given."""

    def __post_init__(self) -> None:
        if not (abs(self.latitude_deg) <= 90 and -180 <= self.longitude_deg <= 360):
            raise ValueError(f"latitude {self.latitude_deg:g}°, longitude {self.longitude_deg:g}° is nowhere")
        if self.longitude_deg >= 180:
            object.__setattr__(self, "longitude_deg", round(self.longitude_deg - 360, 9))

    @classmethod
    def of_position(cls, position_m: Sequence[float]) -> Place | None:
        """None for a position that is not on the ground, such as the zeros that stand for "unknown"."""
        if not abs(math.hypot(*position_m) - EARTH_RADIUS_M) < 50_000:
            return None
        return cls(*geodetic_deg_m(np.array(position_m))[:2])

    def distance_m(self, other: Place) -> float:
        """Along a sphere."""
        here, there = math.radians(self.latitude_deg), math.radians(other.latitude_deg)
        turn = math.radians(self.longitude_deg - other.longitude_deg)
        cosine = math.sin(here) * math.sin(there) + math.cos(here) * math.cos(there) * math.cos(turn)
        return EARTH_RADIUS_M * math.acos(max(-1.0, min(1.0, cosine)))


@dataclass(frozen=True)
class PositionEstimate:
    """The marker's Earth-fixed coordinates from a network solution, at that solution's epoch."""

    epoch_s: float
    position_m: tuple[float, float, float]


@dataclass(frozen=True)
class Station:
    name: str
    """Four or nine characters, in upper case."""
    source: str
    """The catalogue's name."""
    place: Place | None = None
    networks: frozenset[str] = frozenset()
    """In lower case."""
    antennas: tuple[Installation, ...] = ()
    receivers: tuple[Installation, ...] = ()
    operating: tuple[Span, ...] = (Span(),)
    """Unlimited where the catalogue does not tell the station's whole life."""
    estimates: tuple[PositionEstimate, ...] = ()


def installed_on(history: Iterable[Installation], day: date) -> list[str]:
    """The types in use on a day, the longest in use first: none if unknown, several on a day of change."""
    in_use_s: dict[str, float] = {}
    for installation in history:
        if overlap_s := installation.span.overlap_s(day):
            in_use_s[installation.name] = in_use_s.get(installation.name, 0.0) + overlap_s
    return sorted(in_use_s, key=lambda name: -in_use_s[name])


def in_sequence(history: Iterable[Installation]) -> tuple[Installation, ...]:
    """By time. Where a removal was never entered, the next installation stands for it."""
    ordered = sorted(history, key=lambda installation: installation.span.start_s)
    closed = [
        replace(this, span=Span(this.span.start_s, following.span.start_s))
        if this.span.end_s == math.inf and following.span.start_s > this.span.start_s
        else this
        for this, following in pairwise(ordered)
    ]
    return (*closed, *ordered[-1:])


def receiver_name(text: str) -> str:
    return " ".join(text.upper().split())


def receiver_matches(name: str, pattern: str) -> bool:
    """Whether a receiver type fits a pattern with ``?`` and ``*``."""
    return fnmatchcase(receiver_name(name), receiver_name(pattern).replace("[", "[[]"))
