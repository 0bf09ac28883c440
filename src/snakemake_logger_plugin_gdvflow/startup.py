"""Workarounds for two failures of Snakemake that occur before it reads the Snakefile.

Snakemake imports its plugins before it parses the command line, which makes this package the only code of
gdvflow that runs early enough. Other workflows are left unchanged, and gdvflow itself is not imported.
"""

import os
import re
import sys
from argparse import ArgumentError, ArgumentParser
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryFile

_SNAKEFILE_PREFIX = b"# gdvflow:"
_DRAFT_DIRECTORY = ".draft"


def prepare_command_line(arguments: Sequence[str]) -> list[str]:
    """Return Snakemake's ``arguments`` with dotted settings nested, and redirect an unwritable cache."""
    parser = ArgumentParser(add_help=False, allow_abbrev=False, exit_on_error=False)
    parser.add_argument("--snakefile", "-s", type=Path, default=Path("Snakefile"))
    parser.add_argument("--directory", "-d", type=Path, default=Path())
    try:
        options, _ = parser.parse_known_args(arguments)
        is_gdvflow = options.snakefile.is_file() and options.snakefile.read_bytes().startswith(
            _SNAKEFILE_PREFIX
        )
    except ArgumentError, OSError:  # Snakemake reports these itself
        is_gdvflow = False
    if not is_gdvflow:
        return list(arguments)
    redirect_unwritable_cache(options.directory)
    prepared, is_config = [], False
    for argument in arguments:
        if argument.startswith("--config="):
            prepared.append(f"--config={nest_setting(argument.removeprefix('--config='))}")
            is_config = False
        elif argument.startswith("-"):
            prepared.append(argument)
            is_config = argument in ("--config", "-C")
        else:
            prepared.append(nest_setting(argument) if is_config else argument)
    return prepared


def nest_setting(setting: str) -> str:
    """Convert ``a.b=1`` to ``a={b: 1}``, the only form that Snakemake accepts. Other text is unchanged."""
    if not (match := re.fullmatch(r"([A-Za-z_][\w-]*)((?:\.\w+)+)=(.*)", setting, re.DOTALL)):
        return setting
    section, keys, value = match.groups()
    if len(section) == 1:  # Snakemake raises ValueError for such a key
        sys.exit(f"gdvflow: --config {setting}: a campaign has no section {section}")
    for key in reversed(keys.split(".")[1:]):
        value = f"{{{key}: {value}}}"
    return f"{section}={value}"


def redirect_unwritable_cache(working_directory: Path) -> None:
    """Point the caches of this process and its jobs to ``OUT/.cache`` if the user's cannot be written.

    This covers Snakemake's source cache, matplotlib's font cache and gdvflow's default download cache.
    """
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    source_cache = user_cache / "snakemake/source-cache/snakemake-runtime-cache"
    try:
        source_cache.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=source_cache).close()
    except OSError:
        directory = working_directory.absolute()
        cache = (directory.parent if directory.name == _DRAFT_DIRECTORY else directory) / ".cache"
        os.environ["XDG_CACHE_HOME"] = str(cache)
        os.environ.setdefault("MPLCONFIGDIR", str(cache / "matplotlib"))
