"""The header comments that identify the input, the model and the form of a corrected file."""

import hashlib
from collections.abc import Iterable, Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from gdvflow.errors import InputError
from gdvflow.exchange.model import GdvModel
from gdvflow.exchange.reference import Form
from gdvflow.formats.compression import read_head
from gdvflow.formats.rinex_obs.decompress import read_verbatim_chunks
from gdvflow.formats.rinex_obs.header import MAX_HEADER_BYTES, read_header
from gdvflow.formats.rinex_obs.header_records import CORRECTED_MARK, REFERENCE_COMMENT
from gdvflow.provenance.records import sha256_of

OFFSETS_COMMENT = "GDV OFFSETS: "
_GIVEN_ANTEX_COMMENT = f"{OFFSETS_COMMENT}of ANTEX "
_HEAD_BYTES = MAX_HEADER_BYTES + 100_000
"""The largest header, and the comments that ``apply`` adds to it."""


class Signature(NamedTuple):
    """What all corrected files of one output directory have in common."""

    comments: list[str]
    antex_digest: str
    """Of the files of ``--antex`` if their offsets are applied; otherwise empty."""

    def matches_file(self, path: Path) -> bool:
        """Return whether the header of ``path`` has this signature."""
        if not is_corrected(path, self.comments):
            return False
        return is_corrected(path, [_GIVEN_ANTEX_COMMENT + self.antex_digest]) == bool(self.antex_digest)


def create_signature(model: GdvModel, form: Form, antex_files: Sequence[Path]) -> Signature:
    """Return the signature of files that are corrected with ``model`` in this ``form``."""
    paths = dict.fromkeys([*model.sources, *(*annex.files for annex in model.curves.annexes.values())])
    comments = [
        f"GDV MODEL DIGEST: {compute_files_digest(paths)}",
        f"{REFERENCE_COMMENT}{form.reference}",
        f"GDV ZERO: {form.zero}",
        f"GDV SKIPPED BLOCKS: {len(form.skipped_blocks)}",
        *(f"GDV SKIPS {prefix}*" for prefix in form.skipped_blocks),
    ]
    applies_antex = antex_files and form.reference == "phase-centre"
    return Signature(comments, compute_files_digest(antex_files) if applies_antex else "")


def compute_files_digest(paths: Iterable[Path]) -> str:
    """Return a short digest of the content of ``paths``."""
    return hashlib.sha256(" ".join(map(sha256_of, paths)).encode()).hexdigest()[:12]


def compute_input_comment(source: Path) -> str:
    """Return the comment with the digest of an observation file's text, whatever its compression."""
    digest = hashlib.sha256()
    with closing(read_verbatim_chunks(source, read_header(source))) as chunks:
        for chunk in chunks:
            digest.update(chunk)
    return f"GDV INPUT DIGEST: {digest.hexdigest()[:32]}"


def is_output_of(target: Path, source: Path) -> bool:
    """Return whether ``target`` was corrected from the text that ``source`` has now."""
    try:
        return is_corrected(target, [compute_input_comment(source)])
    except InputError:  # the attempt to correct it reports the cause
        return False


def is_corrected(path: Path, comments: Sequence[str] = ()) -> bool:
    """Return whether the header of ``path`` has gdvflow's mark, and these ``comments`` too."""
    head = read_head(path, _HEAD_BYTES)
    return all(text.encode() in head for text in (CORRECTED_MARK, *comments))
