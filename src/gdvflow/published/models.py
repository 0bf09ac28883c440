"""The one list of the models that a name stands for, wherever a model is asked for."""

from pathlib import Path
from typing import NamedTuple

_FOLDER = Path(__file__).parent


class NamedModel(NamedTuple):
    satellite_tables: tuple[Path, ...]
    """The satellites' curves first, and then those of their blocks and their azimuth terms."""
    receiver_tables: tuple[Path, ...]
    rests_on: str

    @property
    def tables(self) -> list[Path]:
        return [*self.satellite_tables, *self.receiver_tables]


MODELS = {
    "gdvflow2020": NamedModel(
        tuple(_FOLDER / f"gdvflow2020_{part}.csv.gz" for part in ("satellites", "blocks", "azimuth")),
        (_FOLDER / "gdvflow2020_receivers.csv.gz",),
        "gdvflow's own solution of 29 IGS stations on 2 and 3 January 2020",
    ),
    "sumaya2019": NamedModel(
        (_FOLDER / "sumaya2019_satellites.csv",),
        (_FOLDER / "sumaya2019_receivers.csv",),
        "the GPS and GLONASS curves of Sumaya (2019), dissertation, TU Dresden",
    ),
    "wanninger2015": NamedModel(
        (_FOLDER / "wanninger2015_satellites.csv",),
        (),
        "the BeiDou-2 curves of Wanninger and Beer (2015), GPS Solutions 19:639",
    ),
}
DEFAULT_MODEL = "gdvflow2020"
"""The newest of gdvflow's own."""
MODEL_NAMES = ", ".join(MODELS)
"""For help texts and messages."""


def named_model(source: str | Path) -> NamedModel | None:
    """A file or folder of the same name in the working directory outranks the model."""
    return None if Path(source).exists() else MODELS.get(str(source))
