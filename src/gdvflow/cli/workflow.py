"""Starting Snakemake on the workflow, from a checkout or from an installed package."""

import re
import sys
from collections.abc import Sequence
from pathlib import Path

lazy from snakemake.cli import main

from gdvflow.campaign.locations import WORKFLOW
from gdvflow.errors import GdvflowError
from gdvflow.runtime.targets import targets
lazy from gdvflow.campaign.yaml_file import read_yaml
lazy from snakemake_logger_plugin_gdvflow.startup import nest_setting, redirect_unwritable_cache

_TAKE_A_YAML_FILE = ("--profile", "--workflow-profile", "--configfile", "--configfiles")


def split_campaign(arguments: Sequence[str]) -> tuple[Path | None, list[str]]:
    """The campaign file, and the targets and options that are Snakemake's."""
    for number, argument in enumerate(arguments):
        named_so = argument.lower().endswith((".yaml", ".yml")) and "=" not in argument
        is_value = number > 0 and arguments[number - 1] in _TAKE_A_YAML_FILE
        is_first_file = number == 0 and Path(argument).is_file() and not argument.startswith("results/")
        if (named_so and not is_value) or is_first_file:
            return Path(argument), [*arguments[:number], *arguments[number + 1 :]]
    return None, list(arguments)


def snakemake_arguments(
    campaign: Path | None,
    cores: str | None,
    profile: str | None,
    others: Sequence[str],
    show_snakemake: bool,
) -> list[str]:
    command = ["--snakefile", str(WORKFLOW / "Snakefile")]
    if campaign:
        command += ["--configfile", str(campaign.absolute())]
    if profile:
        command += ["--profile", _profile_folder(profile)]
    else:  # Snakemake's default starts a solver process for each choice
        command += ["--scheduler", "greedy"]
    if cores or not profile:
        command += ["--cores", cores or "all"]
    if not show_snakemake and {"--verbose", "--logger"}.isdisjoint(others):
        command += ["--logger", "gdvflow"]
    others = _with_nested_config(others)
    if profile and "--set-resources" in others:  # the option would replace all of the profile's requests
        start = others.index("--set-resources") + 1
        others[start:start] = _requests(_profile_folder(profile))
    return [*command, "--rerun-incomplete", *others]


def run_snakemake(directory: Path, arguments: Sequence[str]) -> bool:
    """Whether it has succeeded. It runs in this process, so that a signal leaves no Snakemake behind."""

    redirect_unwritable_cache(directory)
    sys.argv[1:] = ["--directory", str(directory), *arguments]
    try:
        main()
    except SystemExit as end:
        if isinstance(end.code, str):
            print(end.code, file=sys.stderr)
        return not end.code
    return True


def _with_nested_config(arguments: Sequence[str]) -> list[str]:
    """Snakemake knows ``--config solve.min_stations=4`` only as ``solve={min_stations: 4}``.

    It would also take a target after the settings for one of them.
    """
    first, rest, in_config = [], [], False
    for given in arguments:
        for argument in given.split("=", 1) if given.startswith("--config=") else [given]:
            if argument.startswith("-"):
                in_config = argument in ("--config", "-C")
            elif in_config and (argument in targets() or re.match(r"(results|work)/", argument)):
                first.append(argument)
                continue
            elif in_config:
                argument = _nested(argument)
            rest.append(argument)
    return [*first, *rest]


def _nested(setting: str) -> str:
    if not re.match(r"[A-Za-z_][\w-]*\w(\.\w+)*=", setting):
        raise GdvflowError(f"--config takes settings such as solve.min_stations=4, not {setting}")
    return nest_setting(setting)


def _requests(profile: str) -> list[str]:

    file = Path(profile, "config.yaml")
    requests = read_yaml(file).get("set-resources") if file.is_file() else None
    if not isinstance(requests, dict):
        return []
    return [f"{rule}:{name}={value}" for rule, named in requests.items() for name, value in named.items()]


def _profile_folder(profile: str) -> str:
    """Ours are known by their names, unless the user has a folder of that name."""
    ours = WORKFLOW / "profiles" / Path(profile).name
    return str(ours) if ours.is_dir() and not Path(profile).exists() else profile
