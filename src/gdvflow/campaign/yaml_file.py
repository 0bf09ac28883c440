"""The YAML of a campaign file. Snakemake parses it too, so what that would misread or choke on is refused."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml

from gdvflow.campaign.spelling import folded
from gdvflow.errors import InputError

MAX_BYTES = 1_000_000
MAX_VALUES = 100_000
"""An alias counts as what it stands for, and a long text as one value per 100 characters."""
MAX_DEPTH = 20

_TOO_DEEP = f"is nested more than {MAX_DEPTH} deep, or an alias holds itself"
_TEMPLATE_SWITCH = "__use_yte__"
_OCTAL_OR_BASE_60 = re.compile(r"[-+]?0[0-9_]+|.*:.*")
_USUAL_SUSPECTS = {
    "\t": "has a tab, which YAML does not allow there; use spaces",
    "\u00a0": "has a non-breaking space; use plain spaces",
    **dict.fromkeys("“”„‘’", "has typographic quotes; use plain ones"),
}


def read_yaml(path: Path) -> Any:
    text = _text(path)
    try:
        loader = yaml.SafeLoader(text)
        if (root := loader.get_single_node()) is None:
            return None
        _check_all(path, loader, root)
        return loader.construct_document(root)
    except RecursionError:
        raise InputError(path, _TOO_DEEP) from None
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(path, text, error) from error
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(path, "holds characters that are not text; save it as UTF-8", line) from error


def lines_of(path: Path, locations: Sequence[Sequence[str | int]]) -> list[int | None]:
    """For each path of keys and list positions, the line of as much of it as the file has."""
    try:
        root = yaml.compose(_text(path), yaml.SafeLoader)
    except InputError, yaml.YAMLError:  # the settings came from the command line
        root = None
    return [_line(root, location) for location in locations]


def _line(node: yaml.Node | None, location: Sequence[str | int]) -> int | None:
    line = None
    for part in location:
        entries = []
        if isinstance(node, yaml.MappingNode):
            entries = [entry for entry in node.value if folded(entry[0].value) == folded(part)]
        elif isinstance(node, yaml.SequenceNode) and isinstance(part, int):
            entries = [(item, item) for item in node.value[part:]]
        if not entries:
            break
        line, node = entries[0][0].start_mark.line + 1, entries[0][1]
    return line


def _text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(path, f"cannot be read ({error.strerror})") from error
    if len(data) > MAX_BYTES:
        raise InputError(path, f"is larger than {MAX_BYTES // 10**6} MB, the limit for a campaign file")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        cause = "is not in UTF-8; save it so, as Snakemake cannot read a file that is in UTF-16 or Latin-1"
        raise InputError(path, cause, line) from error


def _check_all(path: Path, loader: yaml.SafeLoader, root: yaml.Node) -> None:
    """Before anything is built, since a few aliases of aliases can fill any memory."""
    waiting, n_values = [(root, 0)], 0
    while waiting:
        node, depth = waiting.pop()
        n_values += 1 + len(node.value) // 100
        if n_values > MAX_VALUES:
            raise InputError(path, f"holds more than the limit of {MAX_VALUES:,} values, with its aliases")
        if fault := _TOO_DEEP if depth > MAX_DEPTH else _scalar_fault(loader, node):
            raise InputError(path, fault, node.start_mark.line + 1)
        if isinstance(node, yaml.MappingNode):
            _check_keys(path, node)
            waiting += [(child, depth + 1) for entry in reversed(node.value) for child in entry]
        elif isinstance(node, yaml.SequenceNode):
            waiting += [(child, depth + 1) for child in reversed(node.value)]


def _check_keys(path: Path, node: yaml.MappingNode) -> None:
    seen = set()
    for key in (key for key, _ in node.value if isinstance(key, yaml.ScalarNode)):
        if folded(key.value) in seen:
            raise InputError(path, f"{key.value:.60} is given twice", key.start_mark.line + 1)
        if key.value == _TEMPLATE_SWITCH:
            cause = f"{_TEMPLATE_SWITCH} makes Snakemake run the file as a program; remove it"
            raise InputError(path, cause, key.start_mark.line + 1)
        seen.add(folded(key.value))


def _scalar_fault(loader: yaml.SafeLoader, node: yaml.Node) -> str:
    if not isinstance(node, yaml.ScalarNode) or node.tag.endswith(":merge"):
        return ""
    try:
        value = loader.construct_object(node, deep=True)
        if node.tag.endswith(":int") and _OCTAL_OR_BASE_60.fullmatch(node.value):
            return f"YAML reads {node.value:.60} as the number {value!r:.60}; put it in quotes"
    except ValueError, LookupError, AttributeError, OverflowError:
        return f"{node.value!r:.60} is an impossible {'date' if node.tag.endswith(':timestamp') else 'value'}"
    return ""


def _syntax_error(path: Path, text: str, error: yaml.MarkedYAMLError) -> InputError:
    mark = error.problem_mark
    lines = text.splitlines()[: mark.line + 1] if mark else []
    if not isinstance(error, yaml.constructor.ConstructorError):
        # The parser notices some faults a line late.
        for number in range(len(lines), max(len(lines) - 2, 0), -1):
            for character, cause in _USUAL_SUSPECTS.items():
                if character in lines[number - 1].partition("#")[0]:
                    return InputError(path, cause, number)
    return InputError(path, f"is not valid YAML: {error.problem}", mark.line + 1 if mark else None)
