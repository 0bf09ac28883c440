"""Protection of an output directory with real data against a simulated campaign."""

import shlex
from contextlib import suppress
from pathlib import Path

from gdvflow.errors import InputError
from gdvflow.preprocess.kept import FOLDER as KEPT_DIRECTORY
from gdvflow.provenance.records import FOLDER, Record


def refuse_simulation_over_real_data(output_directory: Path) -> None:
    """Raise ``InputError`` if ``output_directory`` holds results or station-days of real observations."""
    if evidence := find_real_data(output_directory):
        alternative = shlex.quote(f"{output_directory}-simulated")
        raise InputError(
            output_directory,
            f"holds a run on real data (see {evidence}), which this simulated campaign would overwrite. Name "
            f"the campaign file of that run, or another output directory, as in --directory {alternative}",
        )


def find_real_data(output_directory: Path) -> str:
    """Return the relative path of a file made from real observations, or an empty string if there is none."""
    if kept_list := min((output_directory / KEPT_DIRECTORY).glob("????-??-??.json"), default=None):
        return kept_list.relative_to(output_directory).as_posix()
    for pattern in ("results/*.json", "work/index.json.json"):
        for path in sorted((output_directory / FOLDER).glob(pattern)):
            with suppress(InputError):
                record = Record.read(path)
                if _is_real(record) and (output_directory / record.file.path).exists():
                    return record.file.path
    return ""


def _is_real(record: Record) -> bool:
    parameters = record.parameters
    if "campaign" in parameters:
        return not parameters["campaign"]["simulation"]
    if record.file.path == "work/index.json" and not parameters.get("runs"):
        return any(not file.path.startswith("simulated/") for file in record.inputs)
    return parameters.get("simulated") is False
