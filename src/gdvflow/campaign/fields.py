"""The kinds of value in a campaign file: days, paths and sections."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields
from datetime import date
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, ValidationInfo

from gdvflow.formats.dates import parse_date


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True, allow_inf_nan=False)


def as_list(value: Any) -> Any:
    """One item needs no brackets."""
    return [value] if isinstance(value, str) else value


def with_lists(settings: Any) -> Callable[[Any], Any]:
    """The same for all the lists of a section that is a dataclass."""
    lists = {field.name for field in fields(settings) if isinstance(field.default, tuple)}
    return lambda given: (
        {key: as_list(value) if key in lists else value for key, value in given.items()}
        if isinstance(given, dict)
        else given
    )


def resolved(path: Path, info: ValidationInfo) -> Path:
    """Relative paths are relative to the campaign file."""
    try:
        path = ((info.context or {}).get("folder", Path.cwd()) / path.expanduser()).resolve()
        with suppress(FileNotFoundError, NotADirectoryError):
            path.stat()  # Path.exists would hide every other OSError too
            if not os.access(path, os.R_OK):
                raise ValueError(f"you have no permission to read {path}")
    except (OSError, RuntimeError) as error:  # too long, a loop of links, or the home of an unknown user
        raise ValueError(f"{path!s:.200} cannot be reached ({getattr(error, 'strerror', error)})") from error
    return path


def _day(value: Any) -> date:
    if isinstance(value, float):  # 2020.010 has lost its last zero
        raise ValueError(f"{value} is a number to YAML; write the day as 2020-01-02 or 2020-002")
    if not isinstance(value, str | int | date):
        raise ValueError("must be a date such as 2020-01-02 or 2020-002")
    return parse_date(value)


def _near_miss(path: Path) -> str:
    """Such as a path from Windows, where letter case does not count."""
    if "\\" in str(path):
        return "; write / between folders"
    names = {other.name.casefold(): other.name for other in path.parent.glob("*")}
    name = names.get(path.name.casefold(), path.name)
    return f"; did you mean {name}?" if name != path.name else ""


def _file(path: Path) -> Path:
    if not path.is_file():
        raise ValueError(f"there is no file {path}{_near_miss(path)}")
    return path


def _folder(path: Path) -> Path:
    if not path.is_dir():
        raise ValueError(f"there is no folder {path}{_near_miss(path)}")
    return path


Day = Annotated[date, BeforeValidator(_day)]
AnyPath = Annotated[Path, AfterValidator(resolved)]
File = Annotated[AnyPath, AfterValidator(_file)]
Folder = Annotated[AnyPath, AfterValidator(_folder)]
