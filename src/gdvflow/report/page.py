"""Joins the parts into one page that needs no other file. This step needs neither tables nor matplotlib."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path, PurePath
from typing import Any

from gdvflow.formats.store import read_json, write_json
from gdvflow.report.markup import template
from gdvflow.writing import write_file

KIND = "report-section"


@dataclass(frozen=True)
class Section:
    """What a part adds to the page, as HTML in which all text is already escaped."""

    datum: str
    lead: str
    body: str
    warnings: str = ""
    verdict: str = ""
    """Whether the result can be used."""
    scripts: str = ""
    """The digests of those in the body. The page lets no other script run."""

    def write(self, path: Path) -> None:
        write_json(path, KIND, asdict(self))

    @classmethod
    def read(cls, path: Path) -> Section:
        return cls(**read_json(path, KIND))


def write_page(path: Path, campaign: Path, sections: Sequence[Section]) -> None:
    about = read_json(campaign, "campaign")
    page = template("page").render(about, sections=sections, settings=list(_settings(about["campaign"])))
    write_file(path, page.encode("utf-8", errors="replace"))


def _settings(section: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in section.items():
        if isinstance(value, Mapping):
            yield from _settings(value, f"{prefix}{key}.")
        elif value is not None and value != []:
            yield prefix + key, ", ".join(map(_shown, value if isinstance(value, list) else [value]))


def _shown(value: object) -> str:
    """A file goes by its name, so that the page is the same wherever the inputs lie."""
    if isinstance(value, bool):
        return str(value).lower()
    return PurePath(value).name if isinstance(value, str) and PurePath(value).is_absolute() else str(value)
