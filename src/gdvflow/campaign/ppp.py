"""The ``ppp`` section of a campaign: the settings of positioning, and where its inputs come from."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, ValidationInfo

from gdvflow.campaign.fields import Folder, resolved, with_lists
from gdvflow.errors import InputError
from gdvflow.exchange.run_folder import RunFolder
from gdvflow.positioning.settings import PppSettings
from gdvflow.published.models import MODEL_NAMES, MODELS
lazy from gdvflow.exchange.model import GdvModel

NO_GDV = "none"
_SURFACE_M = (6_340e3, 6_400e3)


def _model_or_none(text: str, info: ValidationInfo) -> str:
    if text == NO_GDV or text in MODELS:
        return text
    if not (folder := resolved(Path(text), info)).is_dir():
        raise ValueError(f"there is no folder {folder}; give a run's folder, {MODEL_NAMES} or {NO_GDV}")
    results = RunFolder.of(folder).results
    return str(results.parent if results.name == "results" else results)  # a container must see work/ too


@dataclass(frozen=True)
class Ppp(PppSettings):
    gdv: Annotated[str, AfterValidator(_model_or_none)] | None = None
    """A run's folder, a model's name, or none. By default each station gets a solution that leaves it out."""
    clocks: Folder | None = None
    """RINEX clock files, if they are not in the folder of the orbits."""
    known_positions_m: dict[str, tuple[float, float, float]] = field(default_factory=dict)
    """By station, x, y and z of the marker: the reference for a file with a single frequency."""

    def __post_init__(self) -> None:
        super().__post_init__()
        for station, xyz_m in self.known_positions_m.items():
            if not _SURFACE_M[0] < math.hypot(*xyz_m) < _SURFACE_M[1]:
                raise ValueError(
                    f"known_positions_m of {station} is not on the Earth; give x, y and z in metres"
                )

    def check_other_run(self, simulated: bool) -> None:
        """Raises GdvflowError if its curves mix datums, or are simulated while the campaign is not."""
        if (run := self.other_run) and GdvModel.load(*run.tables).simulated and not simulated:
            raise InputError(
                run.results, "ppp.gdv holds simulated curves, which cannot correct real observations"
            )

    @property
    def other_run(self) -> RunFolder | None:
        return RunFolder.of(Path(self.gdv)) if self.gdv and self.gdv not in (NO_GDV, *MODELS) else None

    @property
    def other_tables(self) -> list[Path]:
        """Those of the model that ``gdv`` names."""
        source = MODELS.get(self.gdv or "") or self.other_run
        return source.tables if source else []

    @property
    def other_normal_points(self) -> list[str]:
        """Those of a network, from which a station can be left out."""
        run = self.other_run
        return [*map(str, run.normal_points)] if run and not run.has_fixed_satellites else []

    @property
    def other_jumps(self) -> list[dict[str, Any]]:
        """Those that the campaign of the other run confirms."""
        return list(run.campaign.get("solve", {}).get("jumps", ())) if (run := self.other_run) else []

    def settings(self, simulated: bool) -> dict[str, Any]:
        """The simulator has no tides."""
        given = {key: getattr(self, key) for key in PppSettings.__dataclass_fields__}
        return given | {"solid_tides": self.solid_tides and not simulated}


PppSection = Annotated[Ppp, BeforeValidator(with_lists(Ppp))]
