"""The library modules that a script imports, and a digest of their syntax trees.

The digest ignores comments, docstrings and layout, so no result of a rule may depend on a docstring.
"""

import ast
import hashlib
import json
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.util import cache_from_source
from pathlib import Path
from typing import Any, NamedTuple

from gdvflow.errors import OutputError
from gdvflow.writing import write_file

PACKAGE = Path(__file__).resolve().parent.parent

_NO_DATA = re.compile(r"^[.#]|^__pycache__$|\.(py|pyc|md)\b|~$")
"""Code and its compiled form, prose, and what editors and file managers leave."""
_BLOCK_FIELDS = ("body", "orelse", "finalbody", "handlers", "cases")
"""The fields of a syntax tree node that can contain statements."""


class SourceSummary(NamedTuple):
    syntax_digest: str
    imported_names: list[str]
    """``from a import b`` gives both ``a`` and ``a.b``, since ``b`` may be a module."""


@cache
def code_digest(script: Path, *loaded: str) -> str:
    """Changes with the script, the modules that it imports and the data files beside those.

    ``loaded`` names modules that it imports by a computed name.
    """
    named = [_file_of(name) for name in loaded]
    modules = modules_of(script).union(named, *map(modules_of, named))
    data = {file for folder in {module.parent for module in modules} for file in _data_files(folder)}
    digest = hashlib.sha256(_load_summary(script).syntax_digest.encode())
    for path in sorted(modules | data):
        digest.update(_build_digest_entry(path))
    return digest.hexdigest()


def modules_of(script: Path) -> set[Path]:
    """Return the library modules that ``script`` imports, also indirectly, lazily or inside a function."""
    found: set[Path] = set()
    waiting = [script]
    while waiting:
        waiting += (new := _own_imports(waiting.pop()) - found)
        found |= new
    return found


def libraries_of(script: Path) -> set[str]:
    """The names under which the script and its modules import other people's packages."""
    names = {*_load_summary(path).imported_names for path in {script, *modules_of(script)}}
    return {name.partition(".")[0] for name in names} - {"gdvflow", *sys.stdlib_module_names}


def summarize_source(source: bytes, filename: str = "<unknown>") -> SourceSummary:
    """Return the digest of the syntax tree of ``source``, and the names that it imports at run time."""
    tree = ast.parse(source, filename)
    _remove_docstrings(tree)
    syntax_digest = hashlib.sha256(ast.dump(tree).encode()).hexdigest()
    return SourceSummary(syntax_digest, sorted(set(_find_imported_names(tree))))


def _remove_docstrings(node: ast.AST) -> None:
    """Remove string statements, attribute docstrings included, and the ``pass`` that can replace one."""
    for block in _get_blocks(node):
        block[:] = [child for child in block if not _is_docstring_or_pass(child)]
        for child in block:
            _remove_docstrings(child)


def _is_docstring_or_pass(node: ast.AST) -> bool:
    match node:
        case ast.Expr(value=ast.Constant(value=str())) | ast.Pass():
            return True
    return False


def _find_imported_names(node: ast.AST) -> Iterator[str]:
    """Yield the names of eager and lazy imports at any depth, except those under ``if TYPE_CHECKING``."""
    blocks = _get_blocks(node)
    match node:
        case ast.Import(names=aliases):
            yield from (alias.name for alias in aliases)
        case ast.ImportFrom(module=str(module), names=aliases):
            yield module
            yield from (f"{module}.{alias.name}" for alias in aliases)
        case ast.If(test=ast.Name(id="TYPE_CHECKING"), orelse=else_block):
            blocks = [else_block]
    for block in blocks:
        for child in block:
            yield from _find_imported_names(child)


def _get_blocks(node: ast.AST) -> list[list[Any]]:
    return [getattr(node, field) for field in _BLOCK_FIELDS if field in node._fields]


@cache
def _load_summary(path: Path) -> SourceSummary:
    """Return the summary of the Python file ``path``, cached in its ``__pycache__`` directory.

    Parsing the whole library takes over a second, and every start of Snakemake needs the summaries. The
    cache key covers the file's content, the Python version and this module, but no modification time.
    A missing, corrupt or read-only cache only costs the parsing time.
    """
    source = path.read_bytes()
    cache_key = hashlib.sha256(_compute_parser_digest() + source).hexdigest()
    cache_path = Path(cache_from_source(path)).with_suffix(".summary.json")
    with suppress(OSError, ValueError, LookupError, TypeError):
        return SourceSummary(**json.loads(cache_path.read_bytes())[cache_key])
    summary = summarize_source(source, str(path))
    with suppress(OSError, OutputError):
        write_file(cache_path, json.dumps({cache_key: summary._asdict()}).encode())
    return summary


@cache
def _compute_parser_digest() -> bytes:
    return hashlib.sha256(str(sys.version_info).encode() + Path(__file__).read_bytes()).digest()


@cache
def _build_digest_entry(path: Path) -> bytes:
    """Return the relative path, followed by the syntax digest of a module or the bytes of a data file."""
    content = _load_summary(path).syntax_digest.encode() if path.suffix == ".py" else path.read_bytes()
    return path.relative_to(PACKAGE).as_posix().encode() + b"\0" + content + b"\0"


@cache
def _own_imports(path: Path) -> frozenset[Path]:
    files = (_file_of(name) for name in _load_summary(path).imported_names if name.startswith("gdvflow."))
    return frozenset(file for file in files if file.is_file())


@cache
def _file_of(module: str) -> Path:
    return PACKAGE.joinpath(*module.split(".")[1:]).with_suffix(".py")


@cache
def _data_files(folder: Path) -> list[Path]:
    """Templates and tables, in a package's folder and in those below it that are no packages."""
    if folder == PACKAGE:
        return []
    entries = [path for path in folder.iterdir() if not _NO_DATA.search(path.name)]
    below = [path for path in entries if path.is_dir() and not (path / "__init__.py").exists()]
    files = [*entries, *(file for path in below for file in path.rglob("*"))]
    return [file for file in files if file.is_file() and not _NO_DATA.search(file.name)]
