"""The command that builds the Apptainer images.

An image is a folder tree of pinned conda-forge packages and wheels, put together outside any container.
So it needs no base image and no %post section, and each package is installed once for all images.
"""

import os
import platform
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterable
from importlib.metadata import distributions
from pathlib import Path
from typing import Annotated

import typer
lazy import yaml

from gdvflow.errors import GdvflowError
from gdvflow.runtime.deployment import BASE_PINS, environments, image_path

_TAGS = [*(f"manylinux_2_{minor}_x86_64" for minor in range(34, 4, -1)), "manylinux2014_x86_64"]
"""Of the wheels that run on the C library of base.txt, whichever the host has."""
_UNUSED = ("include", "share/doc", "share/info", "share/locale", "share/man", "share/terminfo")
_FAST_COMPRESSION = "-comp zstd -Xcompression-level 1"


def containers(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[ENVIRONMENT]...", help="By default, all of them.")
    ] = None,
) -> None:
    """Build the Apptainer images that are missing, one per environment. Needs apptainer and micromamba."""
    known = environments()
    if unknown := [name for name in names or () if name not in known]:
        raise GdvflowError(f"there is no environment {unknown[0]}; there are {', '.join(known)}")
    if missing := {name: known[name] for name in names or known if not image_path(name).is_file()}:
        _check_host()
        with tempfile.TemporaryDirectory(prefix="gdvflow-images-") as stage:
            _build(missing, Path(stage))
    typer.echo("\n".join(str(image_path(name)) for name in names or known))


def _check_host() -> None:
    if (platform.system(), platform.machine()) != ("Linux", "x86_64"):
        raise GdvflowError("images can be built only on Linux for x86-64; use --sdm conda here")
    if absent := [program for program in ("apptainer", "micromamba") if not shutil.which(program)]:
        raise GdvflowError(f"{' and '.join(absent)} must be on PATH to build images; conda-forge has both")


def _build(files: dict[str, Path], stage: Path) -> None:

    dependencies = {name: yaml.safe_load(path.read_bytes())["dependencies"] for name, path in files.items()}
    wheels = {name: listed[-1]["pip"] for name, listed in dependencies.items()}
    typer.echo("Installing Python and the pinned packages", err=True)
    python = _install_base(stage / "base", next(iter(dependencies.values()))[:-1])  # the same in all
    _install_wheels(python, stage / "wheels", {pin for pins in wheels.values() for pin in pins})
    for name, pins in wheels.items():
        typer.echo(f"Building the image of {name}", err=True)
        root = shutil.copytree(stage / "base", stage / name, symlinks=True, copy_function=os.link)
        _link_wheels(stage / "wheels", pins, next(root.glob("usr/lib/python3.??/site-packages")))
        _pack(root, image_path(name))


def _install_base(root: Path, pins: list[str]) -> Path:
    """A root file system with Python in /usr. Returns that Python, which also runs where it is now."""
    base = BASE_PINS.read_text(encoding="utf-8")
    pins = [*pins, *(line for line in base.splitlines() if not line.startswith("#"))]
    options = ["--quiet", "--yes", "--always-copy", "--override-channels", "--channel", "conda-forge"]
    _call("micromamba", "create", *options, "--prefix", root / "usr", "--relocate-prefix", "/usr", *pins)

    (sysroot,) = root.glob("usr/*-conda-linux-gnu/sysroot")
    for part in ("lib64", "etc"):
        (sysroot / part).rename(root / part)
    (root / "usr/lib/locale").mkdir(exist_ok=True)
    (sysroot / "usr/lib/locale/C.utf8").rename(root / "usr/lib/locale/C.utf8")
    for unused in (sysroot.parent, *(root / "usr" / part for part in _UNUSED)):
        shutil.rmtree(unused, ignore_errors=True)
    for accounts in ("passwd", "group"):  # Apptainer enters the user
        (root / "etc" / accounts).touch()
    for link, target in {"bin": "usr/bin", "usr/lib64": "lib", "usr/bin/sh": "bash"}.items():
        (root / link).unlink(missing_ok=True)
        (root / link).symlink_to(target)
    return root / "usr/bin/python"


def _install_wheels(python: Path, folder: Path, pins: Iterable[str]) -> None:
    platforms = [f"--platform={tag}" for tag in _TAGS]
    options = ["--quiet", "--no-deps", "--no-compile", "--only-binary=:all:", *platforms]
    _call(python, "-I", "-m", "pip", "install", *options, "--target", folder, *sorted(pins))
    # An image is read-only, so each job would compile again whatever is not compiled now.
    options = ["-q", "-f", "-j0", "--invalidation-mode=unchecked-hash", "-x", r"/(tests?|pip|setuptools)/"]
    _call(python, "-I", "-m", "compileall", *options, folder, *python.parents[1].glob("lib/python3.??"))


def _link_wheels(wheels: Path, pins: Iterable[str], site_packages: Path) -> None:
    names = {pin.partition("==")[0] for pin in pins}
    wanted = [
        one for one in distributions(path=[str(wheels)]) if re.sub(r"[_.]", "-", one.name.lower()) in names
    ]
    tops = {file.parts[0] for one in wanted for file in one.files or ()} - {".."}
    unused = shutil.ignore_patterns("tests", "include")
    for top in (top for top in tops if not (site_packages / top).exists()):
        if (wheels / top).is_dir():
            shutil.copytree(wheels / top, site_packages / top, copy_function=os.link, ignore=unused)
        else:
            os.link(wheels / top, site_packages / top)


def _pack(root: Path, image: Path) -> None:
    image.parent.mkdir(parents=True, exist_ok=True)
    unfinished = image.with_suffix(".part")
    _call("apptainer", "build", "--force", "--mksquashfs-args", _FAST_COMPRESSION, unfinished, root)
    unfinished.replace(image)


def _call(*command: str | Path) -> None:
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, check=False)
    if done.returncode:
        raise GdvflowError(f"{' '.join(map(str, command[:4]))} ... failed:\n{done.stdout[-3000:]}")
