"""What one station's receiver records in one day."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from gdvflow.gnss.arrays import Bools, Floats, Ints, dot
from gdvflow.gnss.observations import LOST_LOCK, Observations, Site, SystemObservations
from gdvflow.gnss.signals import SPEED_OF_LIGHT_M_S, Band, band_named, bands_of
from gdvflow.gnss.time import DAY_S, day_start_s
from gdvflow.simulate import disturbances
from gdvflow.simulate.atmosphere import compute_geometry_free_m, ionosphere_m_hz2, troposphere_m
from gdvflow.simulate.chance import stream
from gdvflow.simulate.constellation import Satellite
from gdvflow.simulate.group_delays import planted_correction_m, receiver_correction_m, satellite_correction_m
from gdvflow.simulate.motion import EPOCH_S, satellite_clock_s
from gdvflow.simulate.network import CLOCK_JUMP_STATION, Station
from gdvflow.simulate.phase_centres import receiver_phase_centre, satellite_phase_centre
from gdvflow.simulate.settings import SimulationSettings, mounted_antenna, transmitting
from gdvflow.simulate.sight import Sight, in_view, local_axes, sight_of, station_position_m

ANTENNA_HEIGHT_M = 0.25
_L1_HZ = band_named("G", "L1").frequency_hz


@dataclass(frozen=True)
class _Signal:
    """One band of one satellite, at the epochs at which that satellite is tracked."""

    code_m: Floats
    phase_cycles: Floats
    lost_lock: Bools


@dataclass(frozen=True)
class _Tracking:
    satellite: Satellite
    epoch: Ints
    signals: dict[Band, _Signal]


def observe(settings: SimulationSettings, station: Station, day: date) -> Observations:
    receiver = _Receiver(settings, station, day)
    tracked = [found for satellite in transmitting(settings, day) if (found := receiver.track(satellite))]
    by_system: dict[str, list[_Tracking]] = {}
    for tracking in tracked:
        by_system.setdefault(tracking.satellite.system, []).append(tracking)
    renumbered = np.cumsum(receiver.running) - 1
    x, y, z = station_position_m(station) - ANTENNA_HEIGHT_M * local_axes(station)[2]
    return Observations(
        site=Site(station.name, station.receiver, station.antenna, (x, y, z), (0.0, 0.0, ANTENNA_HEIGHT_M)),
        times_s=day_start_s(day) + receiver.of_day_s[receiver.running],
        power_failure=np.zeros(receiver.running.sum(), dtype=bool),
        systems={system: _rows(station, members, renumbered) for system, members in by_system.items()},
        glonass_channels={
            int(tracking.satellite.prn[1:]): tracking.satellite.channel
            for tracking in tracked
            if tracking.satellite.channel is not None
        },
    )


def _rows(station: Station, tracked: list[_Tracking], renumbered: Ints) -> SystemObservations:
    """The satellites of one system, one after the other."""
    rows = SystemObservations(
        epoch=renumbered[np.concatenate([tracking.epoch for tracking in tracked])],
        prn=np.concatenate([np.full(len(one.epoch), int(one.satellite.prn[1:])) for one in tracked]),
        values={},
        lli={},
    )
    for band in bands_of(tracked[0].satellite.system):
        if (mode := station.mode(band)) and any(band in tracking.signals for tracking in tracked):
            signals = [tracking.signals.get(band) or _silence(len(tracking.epoch)) for tracking in tracked]
            rows.values[f"C{mode}"] = np.concatenate([signal.code_m for signal in signals])
            rows.values[f"L{mode}"] = np.concatenate([signal.phase_cycles for signal in signals])
            lost_lock = np.concatenate([signal.lost_lock for signal in signals])
            rows.lli[f"L{mode}"] = (lost_lock * LOST_LOCK).astype(np.uint8)
    return rows


def _silence(count: int) -> _Signal:
    return _Signal(np.full(count, np.nan), np.full(count, np.nan), np.zeros(count, dtype=bool))


class _Receiver:
    """A receiver's clock for one day, and the observation equations."""

    def __init__(self, settings: SimulationSettings, station: Station, day: date) -> None:
        self.settings, self.station, self.day = settings, station, day
        self.antenna = mounted_antenna(settings, station, day)
        self.of_day_s: Floats = np.arange(0, DAY_S, settings.interval_s)
        self.oscillator_s, self.clock_s = self._clocks()
        self.elapsed_s = day_start_s(day) - EPOCH_S + self.of_day_s - self.clock_s
        self.running = self._outside_gaps("outage", gaps_per_day=0.3, longest_s=3600)

    def track(self, satellite: Satellite) -> _Tracking | None:
        """None if the satellite never rises."""
        locked = self.running & self._outside_gaps(satellite.svn, gaps_per_day=1.0, longest_s=600)
        epoch = np.flatnonzero(locked & in_view(satellite, self.station, self.elapsed_s))
        if not len(epoch):
            return None
        sight = sight_of(satellite, self.station, self.elapsed_s[epoch])
        clock_m = SPEED_OF_LIGHT_M_S * satellite_clock_s(self.settings.seed, satellite.svn, sight.elapsed_s)
        path_m = sight.range_m + troposphere_m(self.station, sight) - clock_m - sight.relativistic_clock_m
        ionosphere = ionosphere_m_hz2(self.station, sight)
        signals = {}
        for band in filter(self.station.mode, satellite.bands):
            delay_m = ionosphere / band.carrier_hz(satellite.channel or 0) ** 2
            code_m, phase_m = self._antenna_terms_m(satellite, band, sight)
            code_m += path_m + delay_m + SPEED_OF_LIGHT_M_S * self.clock_s[epoch]
            if lag_s := self.settings.get_lag_s(self.station.receiver, band.name):
                code_m += lag_s * self._compute_geometry_free_rate_m_s(satellite, epoch)
            phase_m += path_m - delay_m + SPEED_OF_LIGHT_M_S * self.oscillator_s[epoch]
            signals[band] = self._measured(satellite, band, epoch, sight, code_m, phase_m)
        return _Tracking(satellite, epoch, signals)

    def _compute_geometry_free_rate_m_s(self, satellite: Satellite, epoch: Ints) -> Floats:
        """Return the rate of the phase on L1 minus that on L2, from the second around each epoch."""
        before_m, after_m = (
            compute_geometry_free_m(
                self.station, sight_of(satellite, self.station, self.elapsed_s[epoch] + step_s)
            )
            for step_s in (-0.5, 0.5)
        )
        return after_m - before_m

    def _antenna_terms_m(self, satellite: Satellite, band: Band, sight: Sight) -> tuple[Floats, Floats]:
        """What the two antennas add to the code and to the phase."""
        seed, station = self.settings.seed, self.station
        nadir_deg, elevation_deg = sight.nadir_deg, sight.elevation_deg
        sender = satellite_phase_centre(seed, satellite, band)
        correction_m = satellite_correction_m(seed, satellite, band, nadir_deg)
        correction_m += receiver_correction_m(seed, self.antenna, band, elevation_deg)
        for effect in self.settings.effects:
            if (effect.svn, effect.band) == (satellite.svn, band.name):
                correction_m += planted_correction_m(effect, satellite, station.receiver, sight)
        # The corrections include the vertical offsets, which leaves only the satellite's x and y.
        code_m = -dot(sight.to_station_xyz[:, :2], sender.offset_m[:2]) - correction_m
        phase_m = sender.excess_m(sight.to_station_xyz, nadir_deg, sight.body_azimuth_deg)
        phase_m += receiver_phase_centre(seed, self.antenna, band).excess_m(
            sight.to_satellite_neu, 90 - elevation_deg, sight.azimuth_deg
        )
        return code_m, phase_m + band.wavelength_m(satellite.channel or 0) * sight.wind_up_cycles

    def _measured(
        self, satellite: Satellite, band: Band, epoch: Ints, sight: Sight, code_m: Floats, phase_m: Floats
    ) -> _Signal:
        """Adds what the hardware does: code biases, whole cycles and, if wanted, noise and slips."""
        chance = self._chance("signal", satellite.svn, band.name)
        lost_lock = np.diff(epoch, prepend=-2) > 1
        steps = lost_lock * chance.integers(-1000, 1000, len(epoch))
        code_m = code_m + self._code_bias_m(satellite, band)
        if self.settings.noise:
            of_day_s, elevation_deg = self.of_day_s[epoch], sight.elevation_deg
            code_m += disturbances.station_code_error_m(self.settings.seed, self.station, band, chance, sight)
            phase_m = phase_m + disturbances.phase_error_m(chance, of_day_s, elevation_deg)
            slips, flagged = disturbances.cycle_slips(chance, elevation_deg, self.settings.interval_s)
            steps, lost_lock = steps + slips, lost_lock | flagged
        return _Signal(
            code_m, phase_m / band.wavelength_m(satellite.channel or 0) + steps.cumsum(), lost_lock
        )

    def _code_bias_m(self, satellite: Satellite, band: Band) -> float:
        """The satellite's part goes with 1/f², so that its clock is that of any ionosphere-free pair."""
        seed, channel = self.settings.seed, satellite.channel or 0
        sent_m = stream(seed, "bias", satellite.svn).normal(0, 1.0) * (_L1_HZ / band.carrier_hz(channel)) ** 2
        received_m, per_channel_m = stream(seed, "bias", self.station.name, band.antex_code).normal(
            0, [2, 0.05]
        )
        return sent_m + received_m + per_channel_m * channel

    def _clocks(self) -> tuple[Floats, Floats]:
        """The oscillator's error, which the phase follows, and that of the clock that times the code."""
        offset_s, rate = self._chance("clock").normal(0, [1e-6, 1e-11])
        if self.settings.noise and self.station.name == CLOCK_JUMP_STATION:
            oscillator_s = offset_s + 5e-8 * self.of_day_s
            return oscillator_s, oscillator_s - oscillator_s.round(3)
        oscillator_s = offset_s + rate * self.of_day_s
        return oscillator_s, oscillator_s

    def _outside_gaps(self, purpose: str, gaps_per_day: float, longest_s: float) -> Bools:
        expected = gaps_per_day if self.settings.noise else 0.0
        return disturbances.outside_gaps(self._chance("gaps", purpose), self.of_day_s, expected, longest_s)

    def _chance(self, *purpose: str) -> np.random.Generator:
        return stream(self.settings.seed, self.station.name, self.day.isoformat(), *purpose)
