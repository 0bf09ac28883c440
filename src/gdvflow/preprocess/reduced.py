"""A station-day that has been reduced to normal points, and the list of a day's.

An entry says all about its origin, so that it outlasts the files and the records that it was made from.
"""

import hashlib
from collections.abc import Collection, Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from gdvflow.errors import InputError
from gdvflow.findings import Finding
from gdvflow.formats.store import damage, read_json, write_json
from gdvflow.gnss.time import DAY_S
from gdvflow.preprocess.settings import PreprocessSettings
from gdvflow.provenance.records import File, Origin, Record, record_path

KIND = "reduced-day"
MANIFEST = "work/days/{day}.json"
"""The station-days of a day that the campaign uses."""
NORMAL_POINTS = "work/normal_points/{day}/{station}.parquet"
CMC = "work/cmc/{day}/{station}.parquet"
_ORIGINS = ("observations", "orbits", "standards")


@dataclass(frozen=True)
class Reduced:
    station: str
    path: str
    """Of the normal points; from the output folder, unless it is absolute."""
    sha256: str
    settings: dict[str, Any]
    """The ``preprocess`` section."""
    systems: list[str]
    observations: list[File] = field(default_factory=list)
    orbits: list[File] = field(default_factory=list)
    standards: list[File] = field(default_factory=list)
    """The ANTEX files and the satellite metadata."""
    code_digest: str = ""
    simulated: bool = False
    covered_s: float = DAY_S
    """The time that its observation files span; the whole day where that is not known."""
    adapted_from: str = ""
    """The digest of the original, if this is a copy under the campaign's name or with fewer systems."""
    usable: bool = True
    """False if it is known to hold no normal points."""
    rejected_input_digest: str = ""
    """The ``compute_input_digest`` of the last attempt to replace it that was less complete."""
    rejection_reason: str = ""
    """What that attempt lacked."""
    revision_key: str = ""
    """For an adapted copy, the key of the ``Revision`` that was applied to the original."""
    antex_digest: str = ""
    """The ANTEX files to which it was converted, if they differ from those in ``standards``."""
    is_comparable: bool = True
    """False if it may differ from the campaign's other days by an unknown change of the ANTEX files."""

    @property
    def origin(self) -> Origin:
        file = File.known(Path(self.path), Path.cwd(), self.sha256)
        return Origin(file, self.station, self.observations, self.orbits, self.standards)

    def build_rejection_finding(self, station: str, day: str) -> Finding:
        """Return the warning that this kept copy is used instead of the result of the current input files."""
        reason = (
            f"the current input files of {day} give {self.rejection_reason}, so the kept station-day is "
            "used instead; check whether an observation or orbit file is truncated or damaged"
        )
        return Finding("warning", station, "", reason)

    def unlike(self, settings: Mapping[str, Any]) -> str:
        """In words, where its settings are not these. One that did not exist yet counts as its default."""
        if self.settings == settings:
            return ""
        own = asdict(PreprocessSettings()) | self.settings
        others = (key for key in settings if own.get(key) != settings[key])
        return " and ".join(f"preprocess.{key} {own.get(key)} instead of {settings[key]}" for key in others)

    def serves(self, station: str, systems: Collection[str]) -> bool:
        """Whether a campaign can read its file as it is."""
        return station == self.station and set(self.systems).issubset(systems)

    def seen_from(self, folder: Path) -> Reduced:
        """For a reader outside ``folder``, to which its paths were relative."""

        def absolute(files: list[File]) -> list[File]:
            return [replace(file, path=str(folder / file.path), from_folder="") for file in files]

        return replace(
            self,
            path=str(folder / self.path),
            observations=absolute(self.observations),
            orbits=absolute(self.orbits),
            standards=absolute(self.standards),
        )


def compute_input_digest(file_digests: Iterable[str], code_digest: str, systems: Iterable[str]) -> str:
    """Return a digest that identifies one attempt to preprocess a station-day."""
    parts = [*sorted(set(file_digests)), code_digest, *sorted(systems)]
    return hashlib.sha256(" ".join(parts).encode()).hexdigest()[:16]


def write_day(path: Path, station_days: Iterable[Reduced]) -> None:
    entries = [
        vars(one) | {key: [file.as_json() for file in getattr(one, key)] for key in _ORIGINS}
        for one in station_days
    ]
    write_json(path, KIND, {"station_days": entries})


def read_day(path: Path) -> list[Reduced]:
    try:
        return [
            Reduced(**entry | {key: [File(**file) for file in entry[key]] for key in _ORIGINS})
            for entry in read_json(path, KIND)["station_days"]
        ]
    except (KeyError, TypeError) as error:
        raise damage(path, error) from error


class RecordedDay:
    """What the records of an output folder say about the normal points that its jobs made of one day."""

    def __init__(self, folder: Path, day: str) -> None:
        self._folder, self._day = folder, day
        self._record = cache(self._read_record)

    def reduced(self, station: str) -> Reduced | None:
        """None unless both the normal points and their record are there."""
        path = NORMAL_POINTS.format(day=self._day, station=station)
        if not ((self._folder / path).is_file() and (record := self._record(path))):
            return None
        observations, orbits = self._behind(record, "work/rinex/"), self._behind(record, "work/orbits/")
        return Reduced(
            station,
            path,
            record.file.sha256,
            record.parameters["settings"],
            record.parameters["systems"],
            observations,
            orbits,
            self._behind(record, "work/antennas.npz") + self._behind(record, "work/satellites.json"),
            record.code_digest,
            simulated=any(file.path.startswith("simulated/") for file in observations),
            usable=bool(orbits),
        )

    def _behind(self, record: Record, prefix: str) -> list[File]:
        """The files from which an input was made; the input itself if it has been made again since."""
        files: list[File] = []
        for used in (file for file in record.inputs if file.path.startswith(prefix)):
            maker = self._record(used.path)
            files += maker.inputs if maker and maker.file.sha256 == used.sha256 else [used]
        return [self._downloads.get(file.sha256, file) for file in dict.fromkeys(files)]

    @cached_property
    def _downloads(self) -> dict[str, File]:
        names = (f"observations/{self._day}", f"orbits/{self._day}", "antex", "satellite_metadata")
        records = (self._record(f"work/downloads/{name}.json") for name in names)
        return {file.sha256: file for record in records if record for file in record.inputs if file.url}

    def _read_record(self, path: str) -> Record | None:
        try:
            return Record.read(record_path(self._folder, path))
        except FileNotFoundError, InputError:
            return None
