"""Writes requirements/ and envs/ from pyproject.toml.

    python tools/pin.py [--upgrade]

uv resolves all packages together into requirements/dev.txt. Every other file is a part of that one, so a
package has one version everywhere.
"""

import re
import subprocess
import sys
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).resolve().parent.parent
LOCK = ROOT / "requirements/dev.txt"
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
STEPS = {name: needs for name, needs in PROJECT["dependency-groups"].items() if name != "dev"}
NOTICE = "# Written by `make pins` from pyproject.toml; do not edit."


@dataclass
class Pin:
    line: str
    needed_by: set[str] = field(default_factory=set)

    @property
    def name(self) -> str:
        return canonicalize_name(Requirement(self.line).name)


def resolve(options: list[str]) -> None:
    groups = [f"--group={name}" for name in PROJECT["dependency-groups"]]
    everywhere = ["--universal", "--python-version=3.15", "--fork-strategy=fewest"]
    style = ["--quiet", "--annotation-style=line", "--custom-compile-command=make pins"]
    command = [sys.executable, "-m", "uv", "pip", "compile", "pyproject.toml", "--all-extras", *groups]
    subprocess.run([*command, *everywhere, *style, f"--output-file={LOCK}", *options], cwd=ROOT, check=True)


def read_lock() -> list[Pin]:
    lines = re.findall(r"^(\w.*?) +# via (.*)$", LOCK.read_text(encoding="utf-8"), re.MULTILINE)
    return [Pin(line, set(via.split(", "))) for line, via in lines]


def pins_for(requirements: Iterable[str]) -> list[str]:
    """With all that they need in turn."""
    lock = read_lock()
    names: set[str] = {canonicalize_name(Requirement(text).name) for text in requirements}
    while more := {pin.name for pin in lock if pin.needed_by & names} - names:
        names |= more
    return [pin.line for pin in lock if pin.name in names]


def environment(requirements: Iterable[str]) -> list[str]:
    python = (ROOT / "requirements/conda.txt").read_text(encoding="utf-8").splitlines()
    on_linux = {"sys_platform": "linux", "platform_system": "Linux", "python_full_version": "3.15.1"}
    pins = map(Requirement, pins_for(requirements))
    wheels = [pin for pin in pins if not pin.marker or pin.marker.evaluate(on_linux)]
    return [
        "channels:",
        "  - conda-forge",
        "dependencies:",
        *(f"  - {line}" for line in python if not line.startswith("#")),
        "  - pip:",
        *(f"      - {pin.name}{pin.specifier}" for pin in wheels),
        "variables:",
        '  PYTHONNOUSERSITE: "1"',  # or what `pip install --user` has put in the home folder would come first
    ]


def derived_files() -> dict[Path, str]:
    project = PROJECT["project"]
    extras = [text for extra in project["optional-dependencies"].values() for text in extra]
    files = {"requirements/run.txt": pins_for([*project["dependencies"], *extras])}
    files |= {f"envs/{name}.yaml": environment(needs) for name, needs in STEPS.items()}
    return {ROOT / name: "\n".join([NOTICE, *lines, ""]) for name, lines in files.items()}


if __name__ == "__main__":
    resolve(sys.argv[1:])
    for path, text in derived_files().items():
        path.write_text(text, encoding="utf-8")
