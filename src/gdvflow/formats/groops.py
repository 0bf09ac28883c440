"""GROOPS' ``antennaDefinition`` file in its XML encoding, which gdvflow only writes.

GROOPS models a range as that to the antenna's position + variation − offset·e. Its antenna frame is
left-handed, with the azimuth from x towards y. It uses the last antenna in the file whose name, serial and
radome match, where an empty field matches any value, and that antenna's first pattern whose type matches.
"""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from gdvflow.formats.compression import read_head
from gdvflow.gnss.arrays import Floats

_MARK = "GDVFLOW PHASE AND CODE PATTERNS"
_VERSION = "20200123"
_GENERAL_MATRIX = 0
_DECIMAL_COUNT = 6


@dataclass(frozen=True, eq=False)
class GroopsPattern:
    """The offset and the variations of one signal type."""

    signal_type: str
    """Observable, band digit, tracking mode, system and PRN, with wildcards, as in ``C1*G**``."""
    offset_m: Floats
    """From the antenna's position, in the antenna frame."""
    zenith_step_deg: float
    variations_m: Floats
    """Shape (azimuths, zenith nodes). Both are evenly spaced from 0°, and 360° has no row."""


@dataclass(frozen=True, eq=False)
class GroopsAntenna:
    """One antenna, with its patterns in the order in which GROOPS searches them."""

    name: str
    serial: str
    radome: str
    comment: str
    patterns: Sequence[GroopsPattern]


def has_groops_mark(path: Path) -> bool:
    """Return whether ``path`` is an antenna definition file that gdvflow wrote."""
    return _MARK.encode() in read_head(path, 1000)


def format_antenna_definition(antennas: Sequence[GroopsAntenna], comments: Sequence[str] = ()) -> bytes:
    """Return the file's content, with ``comments`` as an XML comment, which GROOPS ignores."""
    text = re.sub(r"-(?=-)", "- ", "\n".join([_MARK, *comments]))  # XML forbids "--" in a comment
    count = ElementTree.Element("antennaCount")
    count.text = str(len(antennas))
    stream = io.BytesIO()
    stream.write(b'<?xml version="1.0" encoding="UTF-8"?>\n')
    stream.write(f'<groops type="antennaDefinition" version="{_VERSION}">\n'.encode())
    stream.write(_serialize_element(ElementTree.Comment(f" {text} ")))
    stream.write(_serialize_element(count))
    for antenna in antennas:  # one tree of all antennas would need about 400 bytes for each of 10⁶ cells
        stream.write(_serialize_element(_build_antenna(antenna)))
    stream.write(b"</groops>\n")
    return stream.getvalue()


def _serialize_element(element: ElementTree.Element[Any]) -> bytes:
    """Return ``element`` in UTF-8, with a line for each of its descendants."""
    ElementTree.indent(element, space="")
    return (ElementTree.tostring(element, encoding="unicode") + "\n").encode()


def _add_children(parent: ElementTree.Element, **values: object) -> None:
    """Append a text element to ``parent`` for each of ``values``."""
    for tag, value in values.items():
        ElementTree.SubElement(parent, tag).text = str(value)


def _build_antenna(antenna: GroopsAntenna) -> ElementTree.Element:
    """Return the ``antenna`` element. Matrix cells that are zero are omitted, as GROOPS omits them."""
    root = ElementTree.Element("antenna")
    _add_children(
        root, name=antenna.name, serial=antenna.serial, radome=antenna.radome, comment=antenna.comment
    )
    patterns = ElementTree.SubElement(root, "pattern")
    _add_children(patterns, count=len(antenna.patterns))
    for pattern in antenna.patterns:
        element = ElementTree.SubElement(patterns, "cell")
        _add_children(element, type=pattern.signal_type)
        x_m, y_m, z_m = (f"{value_m:z.9f}" for value_m in pattern.offset_m)
        _add_children(ElementTree.SubElement(element, "offset"), x=x_m, y=y_m, z=z_m)
        _add_children(element, dZenit=pattern.zenith_step_deg)
        matrix = ElementTree.SubElement(element, "pattern")
        row_count, column_count = pattern.variations_m.shape
        _add_children(matrix, type=_GENERAL_MATRIX, rows=row_count, columns=column_count)
        for row, values_m in enumerate(np.round(pattern.variations_m, _DECIMAL_COUNT).tolist()):
            for column, value_m in enumerate(values_m):
                if value_m:
                    ElementTree.SubElement(matrix, "cell", row=str(row), col=str(column)).text = str(value_m)
    return root
