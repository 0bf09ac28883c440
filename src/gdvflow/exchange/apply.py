"""A copy of a RINEX file with corrected codes."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from gdvflow import __version__
from gdvflow.corrections.substitution import Substitution
from gdvflow.errors import InputError
from gdvflow.exchange.auxiliary import Auxiliary
from gdvflow.exchange.code_corrections import CodeCorrections, CodeCount, Gap
from gdvflow.exchange.model import GdvModel
from gdvflow.exchange.reference import Form, Reference, Zero
from gdvflow.exchange.scatter import Scatter, measure_scatter
from gdvflow.exchange.signature import OFFSETS_COMMENT, compute_input_comment, create_signature
from gdvflow.findings import Finding
from gdvflow.formats.code_antex import SIMULATED
from gdvflow.formats.rinex_obs.editor import Editor
from gdvflow.formats.rinex_obs.header_records import CORRECTED_MARK as MARK
from gdvflow.formats.rinex_obs.reader import read_observations
from gdvflow.gnss.constellations import SecondAntenna
from gdvflow.gnss.intervals import Validity, svn_of
from gdvflow.gnss.signals import OTHER_SYSTEMS, SYSTEM_NAMES, Band
from gdvflow.preprocess.calibrations import format_shift
from gdvflow.writing import replacing, scratch_for

_ADVICE: dict[Reference, str] = {
    "com-arp": "Apply the satellite's x/y offset to the code, but no other phase centre offset or variation.",
    "phase-centre": "Apply both antennas' phase offsets to the code, x/y included, but no phase variation.",
}
_ZERO_ADVICE: dict[Zero, str] = {
    "mean": "Each satellite's mean correction is removed, as clock and bias products hold it already.",
    "nadir": "Corrections are zero at nadir, and shift the codes against clock and bias products.",
}


@dataclass(frozen=True)
class Applied:
    n_codes: int
    """Those that got the satellite's correction, the receiver's, or both."""
    comments: list[str]
    """What the header now says."""
    gaps: Counter[Gap]
    substitutions: list[Substitution]
    """Those of the model that concern the file."""
    notes: list[str]
    """On what was irregular about the file."""
    findings: list[Finding]
    bands: set[Band]
    """Those on which anything is corrected."""
    averaged: list[Finding]
    """Each antenna and band that takes the model's average."""
    withheld_bands: set[Band]
    """Those of the file that stay because of their negative gain."""
    counts: dict[str, CodeCount]
    scatter: dict[str, Scatter]
    """Both are by system letter. A system without code minus carrier has no scatter."""


def apply_gdv(source: Path, target: Path, model: GdvModel, auxiliary: Auxiliary, form: Form) -> Applied:
    """The target appears whole or not at all."""
    if target.exists() and target.samefile(source):
        raise InputError(target, "is the input, which is never overwritten; name another file")
    auxiliary.findings.clear()
    with scratch_for(target, target.parent) as scratch:
        editor = Editor(source, scratch)
        if editor.contains(MARK):
            raise InputError(source, "has been corrected for GDV already; start from the original file")
        input_comment = compute_input_comment(editor.plain)  # of the copy, as the source may still grow
        try:
            recording = read_observations(editor.plain, kinds="C")
        except InputError as error:
            raise InputError(source, error.cause, error.line) from error
        corrections = CodeCorrections(list(auxiliary.viewers(recording)), model, auxiliary, form)
        model = corrections.model
        substitutions = sorted(corrections.substitutions)
        scatter = measure_scatter(editor.plain, corrections, auxiliary)  # before the editor changes that file
        if not (n_codes := editor.add_to_codes(corrections)):
            causes = [gap.reason for gap in corrections.gaps]
            unusable = [one for one in substitutions if one.reason]
            causes += [f"the curve of {one.subject} {one.band} is unusable" for one in unusable[:3]]
            reasons = "; ".join(dict.fromkeys(causes) or recording.notes)
            raise InputError(source, f"none of its codes has a correction ({reasons or 'it has no codes'})")
        antennas = dict.fromkeys(segment.site.antenna for segment in recording.segments)
        averaged = [one for name in antennas for one in model.antenna_findings(name, corrections.bands)]
        comments = list(_comments(model, form, auxiliary, corrections, substitutions))
        comments += _dated_curves(model, corrections.curves)
        comments += _describe_second_antennas(corrections.second_antennas)
        comments += [
            f"GDV includes the curves of the receiver {name}." for name in sorted(corrections.receiver_types)
        ]
        if averaged:
            names = ", ".join(dict.fromkeys(one.band for one in averaged))
            comments.append(f"GDV of the average receiver antenna on {names}.")
        comments.append(input_comment)
        with replacing(target) as unfinished:
            editor.write(unfinished, comments, target.name.removesuffix(".zip"))
    notes = [f"{note} (and left as it is)" if "dropped" in note else note for note in recording.notes]
    notes += [
        f"{name} is never corrected"
        for letter, name in OTHER_SYSTEMS.items()
        if letter in editor.header.types
    ]
    notes += [
        f"{f.reason}, and is left as it is" for f in recording.findings if f.subject in SYSTEM_NAMES.values()
    ]
    if source.suffix.lower() != target.suffix.lower():
        notes.append(f"{target.name} is compressed or plain like {source.name}, whatever its ending says")
    notes += [one.reason for one in auxiliary.findings if one[:2] == ("left out", "orbits")]
    findings = [*auxiliary.findings, *averaged]
    return Applied(
        n_codes,
        comments,
        corrections.gaps,
        substitutions,
        notes,
        findings,
        corrections.bands,
        averaged,
        corrections.withheld_bands,
        corrections.counts,
        scatter,
    )


def _dated_curves(model: GdvModel, used: set[tuple[str, str]]) -> list[str]:
    """Which curves were used of the satellites that have jumped."""
    bands: dict[tuple[str, Validity], list[str]] = {}
    for name, band in sorted(used):
        if any(validity := model.satellites.curves[name, band].validity):
            bands.setdefault((svn_of(name), validity), []).append(band)
    return [
        f"GDV of {svn} {' '.join(names)}: the curve {days}." for (svn, days), names in sorted(bands.items())
    ]


def _describe_second_antennas(signals: set[tuple[str, str, SecondAntenna]]) -> list[str]:
    """Return a comment per second antenna, whose x/y offset the other software has to apply."""
    names: dict[SecondAntenna, list[str]] = {}
    for svn, band, antenna in sorted(signals, key=lambda signal: signal[:2]):
        names.setdefault(antenna, []).append(f"{svn} {band}")
    comments = []
    for antenna, signal_names in names.items():
        shift = format_shift(antenna.shift_m) if antenna.shift_m else "at an unknown offset"
        comments.append(f"GDV of {', '.join(signal_names)}: a second antenna, {shift} from the main one.")
    return comments


def _comments(
    model: GdvModel,
    form: Form,
    auxiliary: Auxiliary,
    corrections: CodeCorrections,
    substitutions: list[Substitution],
) -> Iterator[str]:
    yield f"{MARK} {__version__}"
    if model.simulated:
        yield f"GDV {SIMULATED}"
    yield from (f"GDV MODEL: {name}" for name in model.names)
    yield from create_signature(model, form, auxiliary.antex_files).comments
    if form.reference == "phase-centre":
        yield OFFSETS_COMMENT + corrections.phase_centres.describe_sources()
    yield _ADVICE[form.reference]
    yield _ZERO_ADVICE[form.zero]
    if harmful := [band.full_name for band in model.curves.withheld_gains]:
        yield f"GDV not applied, as it failed the cross-validation: {', '.join(harmful)}."
    yield from model.datum_lines(corrections.bands)
    if of_blocks := [f"{one.subject} {one.band}" for one in substitutions if one.block and one.reason]:
        yield f"GDV of the block in place of an unusable curve: {', '.join(of_blocks)}."
    if without := dict.fromkeys(one.subject for one in substitutions if not one.reason):
        yield f"GDV of the block on bands without a curve: {', '.join(without)}."
