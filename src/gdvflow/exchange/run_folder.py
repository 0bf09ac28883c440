"""Where a finished run keeps what the other commands need."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, ClassVar

from gdvflow.errors import InputError
from gdvflow.formats.store import read_json
from gdvflow.preprocess.index import Index
from gdvflow.preprocess.reduced import MANIFEST, NORMAL_POINTS, read_day
from gdvflow.provenance.records import Record, record_path
from gdvflow.writing import DRAFT


@dataclass(frozen=True)
class RunFolder:
    results: Path

    RECEIVER_TABLES: ClassVar = ("receiver_gdv.csv", "receiver_gdv_applied.csv")
    """The estimated curves, and those that went in. A model takes the latter where it lacks the former."""
    SKY: ClassVar = "receiver_gdv_sky.csv"
    RECEIVER_TYPES: ClassVar = "receiver_type_gdv.csv"
    OWN_TABLES: ClassVar = (
        "satellite_gdv.csv",
        "block_gdv.csv",
        "satellite_gdv_azimuth.csv",
        "satellite_gdv_earlier.csv",
    )
    FIXED_TABLES: ClassVar = tuple(f"fixed_{name}" for name in OWN_TABLES)
    """The satellites of another model, against which the run solved its receivers."""
    MAIN_TABLES: ClassVar = (OWN_TABLES[0], FIXED_TABLES[0])
    """A run has one of these."""
    PRODUCTS: ClassVar = ("antennas.npz", "satellites.json", "orbits/*.npz")
    """What its model is applied with, in ``work``."""
    SPARE: ClassVar = "spare"
    """The folder of a draft that holds the products while a run makes them again."""

    @classmethod
    def of(cls, folder: Path) -> RunFolder:
        """From the run's own folder or its ``results``."""
        for results in (folder / "results", folder):
            if cls(results)._existing(*cls.MAIN_TABLES):
                return cls(results)
        raise InputError(folder, "is no folder of a finished run: it has no results/satellite_gdv.csv")

    @property
    def tables(self) -> list[Path]:
        """Those of a model: the satellites' first, and then the receivers' that the campaign uses."""
        estimated, applied = self.RECEIVER_TABLES
        if self.has_fixed_satellites:
            return self._existing(*self.FIXED_TABLES, estimated, self.SKY, f"fixed_{self.RECEIVER_TYPES}")
        campaign = self.campaign
        receivers = campaign.get("receivers", {})
        if receivers.get("use") == "table" and not campaign["datum"]:
            return self._existing(*self.OWN_TABLES, applied, self.RECEIVER_TYPES)
        # A joint solution does not go with patterns that were solved against other satellites.
        is_own = not self._existing("receiver_findings.csv")
        sky = [self.SKY] if receivers.get("azimuth_order") and is_own else []
        return self._existing(*self.OWN_TABLES, estimated, *sky, applied, self.RECEIVER_TYPES)

    @property
    def has_fixed_satellites(self) -> bool:
        """Whether its model is another's satellites with its own receivers."""
        return bool(self._existing(self.FIXED_TABLES[0]))

    @property
    def satellite_tables(self) -> list[Path]:
        """Those that it solved, if it did."""
        return self._existing(*self.OWN_TABLES) or self._existing(*self.FIXED_TABLES)

    @property
    def folders(self) -> list[Path]:
        """Those whose files a command may read."""
        return [self.results, self._work]

    @property
    def given_files(self) -> list[Path]:
        """The user's observations, products and receiver table, as the run's records name them."""
        readers = ("index.json", "antennas.npz", "satellites.json", "normals.npz")
        paths = (record_path(self._work.parent, f"work/{name}") for name in readers)
        records = [Record.read(path) for path in paths if path.is_file()]
        return [Path(file.path) for record in records for file in record.inputs if file.from_folder]

    @property
    def antennas(self) -> Path:
        return self._product("antennas.npz")

    @property
    def assignments(self) -> Path:
        return self._product("satellites.json")

    @property
    def normal_points(self) -> list[Path]:
        """Those that went into its results; the folder also keeps those of earlier periods and stations."""
        folder, paths = self._work.parent, list[Path]()
        index = Index.read(path) if (path := self._work / "index.json").is_file() else Index()
        for day in index.days_with_data:
            if (manifest := folder / MANIFEST.format(day=day)).is_file():
                paths += (folder / one.path for one in read_day(manifest))
            else:
                paths += (
                    folder / NORMAL_POINTS.format(day=day, station=name) for name in index.to_reduce(day)
                )
        return sorted(path for path in paths if path.is_file())

    def orbits(self, day: date) -> Path:
        return self._product(f"orbits/{day}.npz")

    @property
    def campaign(self) -> dict[str, Any]:
        """Its settings; empty if it has stored none."""
        stored = (read_json(path, "campaign")["campaign"] for path in self._existing("campaign.json"))
        return next(stored, {})

    def _product(self, name: str) -> Path:
        spare = self._work.parent / DRAFT / self.SPARE / name
        return spare if spare.is_file() else self._work / name

    def _existing(self, *names: str) -> list[Path]:
        return [self.results / name for name in names if (self.results / name).is_file()]

    @property
    def _work(self) -> Path:
        return self.results.resolve().parent / "work"
