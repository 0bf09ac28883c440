"""The import scan and the code digest."""

import ast
import os
import shutil
import subprocess
import sys

import pytest

from gdvflow.provenance.code import PACKAGE, libraries_of, modules_of, summarize_source
from shared_data import ROOT

SOURCE = b'''"""Module docstring."""
LIMIT_M = 1.5
"""Attribute docstring."""

class Error(Exception):
    """Class docstring."""

def scale(value, unit="m"):
    """Function docstring."""
    if value:
        value *= LIMIT_M  # comment
    return value
'''


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b"docstring", b"text"),
        (b'"""Attribute docstring."""', b""),
        (b'"""Class docstring."""', b"pass"),
        (b"# comment", b"# import os"),
        (b'(value, unit="m")', b"(\n    value,\n    unit='m',\n)"),
        (b"1.5", b"(1.50)"),
        (b"\n", b"\r\n\r\n"),
    ],
)
def test_summary_ignores_comments_docstrings_and_layout(old, new):
    assert old in SOURCE
    assert summarize_source(SOURCE.replace(old, new)) == summarize_source(SOURCE)


@pytest.mark.parametrize(
    ("old", "new"),
    [(b"1.5", b"1.6"), (b'"m"', b'"s"'), (b"*=", b"+="), (b"    return", b"        return")],
)
def test_digest_changes_with_the_code(old, new):
    assert summarize_source(SOURCE.replace(old, new)).syntax_digest != summarize_source(SOURCE).syntax_digest


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("import a.b as c, d", ["a.b", "d"]),
        ("lazy import a.b", ["a.b"]),
        ("lazy from a import (b as c,\n d)", ["a", "a.b", "a.d"]),
        ("class A:\n def f():\n  with x: import a", ["a"]),
        ("try: import a\nexcept E: import b\nelse: import c\nfinally: import d", ["a", "b", "c", "d"]),
        ("match x:\n case 1: import a", ["a"]),
        ("if TYPE_CHECKING: import a\nelse: import b", ["b"]),
        ("text = '''\nimport a\n'''", []),
    ],
)
def test_run_time_imports_are_found(source, expected):
    assert summarize_source(source.encode()).imported_names == expected


def test_lazy_imports_are_followed_transitively(tmp_path):
    script = tmp_path / "script.py"
    script.write_text("lazy from gdvflow.formats.text import read_text\n")
    assert {PACKAGE / "formats/text.py", PACKAGE / "formats/compression.py"} <= modules_of(script)
    assert libraries_of(script) == {"ncompress"}


@pytest.fixture
def checkout(tmp_path):
    """A copy of the library without caches, and a script that imports one module lazily."""
    shutil.copytree(PACKAGE, tmp_path / "gdvflow", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "gdvflow/example.py").write_text("LIMIT = 1\n")
    (tmp_path / "script.py").write_text("lazy from gdvflow.example import LIMIT\n")
    return tmp_path


def compute_digest(checkout):
    """Compute the script's digest in a new process, which has its own hash seed."""
    program = "import pathlib, gdvflow.provenance.code as c; print(c.code_digest(pathlib.Path('script.py')))"
    return subprocess.check_output([sys.executable, "-EB", "-c", program], cwd=checkout, text=True)


def test_cache_misses_no_edit_that_keeps_size_and_modification_time(checkout):
    module = checkout / "gdvflow/example.py"
    original_digest, status = compute_digest(checkout), module.stat()
    module.write_text("LIMIT = 2\n")
    os.utime(module, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert compute_digest(checkout) != original_digest
    module.write_text('"""Docstring."""\nLIMIT = 1  # comment\n')
    assert compute_digest(checkout) == original_digest


def test_valid_cache_is_not_rewritten(checkout):
    expected_digest = compute_digest(checkout)
    (cache_path,) = checkout.glob("gdvflow/__pycache__/example.*.json")
    os.utime(cache_path, (0, 0))
    assert compute_digest(checkout) == expected_digest
    assert cache_path.stat().st_mtime == 0


@pytest.mark.parametrize("content", [b"", b'{"', b"[]", b"\xff"])
def test_corrupt_cache_does_not_change_the_digest(checkout, content):
    expected_digest = compute_digest(checkout)
    (cache_path,) = checkout.glob("gdvflow/__pycache__/example.*.json")
    cache_path.write_bytes(content)
    assert compute_digest(checkout) == expected_digest


def test_unwritable_cache_does_not_change_the_digest(checkout):
    expected_digest = compute_digest(checkout)
    shutil.rmtree(checkout / "gdvflow/__pycache__")
    (checkout / "gdvflow/__pycache__").touch()
    assert compute_digest(checkout) == expected_digest


def test_subpackage_initializers_contain_no_code():
    """The digest does not cover them."""
    summaries = {
        summarize_source(path.read_bytes()).syntax_digest for path in PACKAGE.glob("*/**/__init__.py")
    }
    assert summaries == {summarize_source(b"").syntax_digest}


def test_no_module_of_a_rule_reads_a_docstring():
    """The digest does not cover docstrings, so a result must not depend on one."""
    scripts = {*ROOT.glob("scripts/*.py"), *PACKAGE.glob("report/sections/*.py")}
    for path in scripts.union(*map(modules_of, scripts)):
        nodes = ast.walk(ast.parse(path.read_bytes()))
        names = {getattr(node, "attr", None) or getattr(node, "id", None) for node in nodes}
        assert names.isdisjoint({"__doc__", "getdoc", "getsource", "model_json_schema"}), path
