"""The campaign file's one schema. The settings of each step are defined beside the code that uses them."""

from dataclasses import asdict
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_serializer, model_validator

from gdvflow.analyses.settings import AzimuthSettings, MonitorSettings, SignificanceSettings
from gdvflow.archives.download_settings import ArchiveSettings, DownloadSettings
from gdvflow.archives.templates import redacted
from gdvflow.campaign.calibration import CalibrationSection
from gdvflow.campaign.fields import AnyPath, File, Folder, Section, as_list, resolved, with_lists
from gdvflow.campaign.observations import ObservationsSection
from gdvflow.campaign.period import Period, SystemName
from gdvflow.campaign.ppp import Ppp, PppSection
from gdvflow.campaign.receivers import ReceiversSection
from gdvflow.corrections.calibration_source import CalibrationSource
from gdvflow.estimate.datum_settings import DatumSettings
from gdvflow.estimate.settings import LISTS, SolveSettings, method_settings
from gdvflow.gnss.signals import DEFAULT_SYSTEMS, SYSTEM_LETTERS
from gdvflow.preprocess.settings import PreprocessSettings
from gdvflow.published.tables import RECEIVER_TABLES
from gdvflow.simulate.settings import SimulationSettings


class Orbits(Section):
    folder: Folder
    """SP3 and navigation files; they are merged by satellite, SP3 first."""


class Downloads(Section):
    """The keys of a campaign that serve a command outside a run too."""

    archives: dict[str, ArchiveSettings] = {}
    cache: AnyPath | None = None
    offline: bool = False
    download: DownloadSettings = DownloadSettings()


class Campaign(Section):
    period: Period
    """The days to process. A campaign with nothing but a robot calibration may leave it out."""
    observations: ObservationsSection | None = None
    """Where the observations come from."""
    orbits: Orbits | None = None
    """Without it, the standard multi-GNSS orbits are fetched."""
    antex: Annotated[list[File], BeforeValidator(as_list), Field(min_length=1)] | None = None
    """ANTEX 1.4 or 2.0 phase calibrations; later files override earlier ones. Fetched if left out."""
    satellite_metadata: File | None = None
    """The IGS satellite metadata SINEX. Fetched if left out."""
    receiver_gdv: CalibrationSource | None = None
    """Calibrations of the receiver antennas. Without them, results are relative to the network's antennas."""
    datum: Annotated[DatumSettings, BeforeValidator(with_lists(DatumSettings))] | None = None
    """Solve receiver antennas and satellites together, from all stations, under this datum."""
    systems: Annotated[list[SystemName], BeforeValidator(as_list), Field(min_length=1)] = list(
        DEFAULT_SYSTEMS
    )
    """The systems to process. NavIC can be added, but is tested in simulation only."""
    reader: Literal["gdvflow", "georinex"] = "gdvflow"
    """The program that reads observations."""
    method: Literal["default", "per_satellite", "beer2021"] = "default"
    """A named set of solve settings."""
    preprocess: PreprocessSettings = PreprocessSettings()
    """How CMC is formed and averaged."""
    keep_cmc: bool = True
    """Store the CMC of every epoch in work/cmc. No step reads it, and it takes most of the disk."""
    solve: SolveSettings = SolveSettings()
    """Overrides single settings of the method."""
    receivers: ReceiversSection = ReceiversSection()
    """For the targets receivers and combinations."""
    significance: SignificanceSettings = SignificanceSettings()
    """What the targets stability, splits and azimuth flag."""
    azimuth: AzimuthSettings = AzimuthSettings()
    """For the target azimuth."""
    monitor: MonitorSettings = MonitorSettings()
    """For the target monitor."""
    ppp: PppSection = Ppp()
    """For the target ppp."""
    calibration: CalibrationSection | None = None
    """For the target calibrate: a receiver antenna on a robot."""
    archives: dict[str, ArchiveSettings] = {}
    """By name: changes to a shipped archive or product source, or an archive of your own."""
    cache: AnyPath | None = None
    """Where downloads are kept; by default $GDVFLOW_CACHE, or else ~/.cache/gdvflow."""
    offline: bool = False
    """Work from the cache alone."""
    download: DownloadSettings = DownloadSettings()
    """Time-outs, retries, and when to ask again."""
    simulation: SimulationSettings | None = None
    """Simulate the observations, orbits, calibrations and metadata."""

    @model_validator(mode="before")
    @classmethod
    def _expand_names(cls, given: Any, info: Any) -> Any:
        """A method stands for its settings, and a published table for its section."""
        given = {key: value for key, value in given.items() if value is not None}
        if isinstance(given.get("solve", {}), dict):
            method = str(given.get("method", "default"))
            given["solve"] = method_settings(method, given.get("solve", {}), has_datum="datum" in given)
            for name, kind in LISTS.items():
                if isinstance(entries := given["solve"].get(name), list):
                    given["solve"][name] = [*map(with_lists(kind), entries)]
            if isinstance(simulation := given.get("simulation"), dict) and simulation.get("noise") is False:
                given["solve"].setdefault("min_rms_m", 0.0)
        if isinstance(simulation := given.get("simulation"), dict):
            simulated = as_list(simulation.get("systems"))
            named = simulated if isinstance(simulated, list) else []
            given.setdefault("systems", [one for one in SYSTEM_LETTERS if one in [*DEFAULT_SYSTEMS, *named]])
        if isinstance(given.get("receiver_gdv"), str):
            given["receiver_gdv"] = {"file": given["receiver_gdv"]}
        source = given.get("receiver_gdv")
        if (
            isinstance(source, dict)
            and isinstance(file := source.get("file"), str)
            and file not in RECEIVER_TABLES
        ):
            given["receiver_gdv"] = source | {"file": str(resolved(Path(file), info))}
        return given

    @model_validator(mode="after")
    def _has_its_inputs(self) -> Self:
        inputs = ("observations", "orbits", "antex", "satellite_metadata")
        if self.simulation and (given := [key for key in inputs if getattr(self, key)]):
            raise ValueError(f"a simulation makes its own {', '.join(given)}; leave out one or the other")
        if self.calibration and bool(self.calibration.sets) == bool(self.simulation):
            raise ValueError("give either calibration.sets or a simulation section, which makes its own")
        if not (self.simulation or self.observations or self.calibration):
            raise ValueError("observations must be given")
        if self.calibration and self.observations and self.observations.simulated:
            raise ValueError("observations.runs are simulated, and calibration.sets are not")
        if self.solve.band_offsets and not self.preprocess.phase_corrections:
            raise ValueError("solve.band_offsets needs preprocess.phase_corrections")
        simulated_table = self.simulation and self.simulation.calibrated_antennas
        if self.datum and self.datum.calibrations and not (self.receiver_gdv or simulated_table):
            raise ValueError("datum.calibrations needs receiver_gdv")
        return self

    @field_serializer("archives")
    def _without_secrets(self, archives: dict[str, ArchiveSettings]) -> dict[str, dict[str, Any]]:
        return {
            name: {
                key: list(map(redacted, value)) if key in ("urls", "catalogues") else value
                for key, value in asdict(settings).items()
                if value is not None
            }
            for name, settings in archives.items()
        }

    @cached_property
    def days(self) -> list[date]:
        """Those on which any system is processed."""
        return sorted({day for days in self._days_by_system.values() for day in days})

    @cached_property
    def _days_by_system(self) -> dict[SystemName, set[date]]:
        return {system: set(self.period.days_of(system)) for system in self.systems}

    @property
    def igso_until(self) -> str:
        """The last day that ``solve.igso_days`` leaves to BeiDou's IGSO satellites; empty for all."""
        days = self.period.days_of("BeiDou")
        return days[self.solve.igso_days - 1].isoformat() if 0 < self.solve.igso_days < len(days) else ""

    def systems_on(self, day: str) -> list[SystemName]:
        return [system for system in self.systems if date.fromisoformat(day) in self._days_by_system[system]]

    @cached_property
    def simulated(self) -> bool:
        """Whether its data are, be they its own or those of other runs."""
        return bool(self.simulation or (self.observations and self.observations.simulated))

    @property
    def fetched(self) -> list[str]:
        """The names of the archives and products that are downloaded."""
        if self.simulated:
            return []
        needs_no_orbits = self.observations and not (self.observations.has_files or self.calibration)
        given = {
            "orbits": self.orbits or needs_no_orbits,
            "broadcast": self.orbits or needs_no_orbits,
            "antex": self.antex,
            "satellite_metadata": self.satellite_metadata,
        }
        archives = self.observations.archives if self.observations else ()
        return [*archives, *(name for name, own in given.items() if not own)]

    def section(self, name: str) -> Any:
        """As plain data, for a rule's parameters."""
        return self.model_dump(mode="json", include={name})[name]
