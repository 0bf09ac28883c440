"""Fixed-width text as arrays: many fields are cut out and converted at once."""

import numpy as np
from numpy.typing import NDArray

from gdvflow.gnss.arrays import Bools, Floats, Ints

FIELD_WIDTH = 16
"""A value as F14.3, its loss-of-lock indicator and its signal strength."""
VALUE_WIDTH = 14
POINT_COLUMN = 10
BLANK, ZERO = np.uint8(ord(" ")), np.uint8(ord("0"))

Bytes = NDArray[np.uint8]


class Lines:
    """The lines of a text that starts and ends with a line end."""

    def __init__(self, text: bytes) -> None:
        self.text = text
        self.line_ends = np.flatnonzero(np.frombuffer(text, np.uint8) == ord("\n"))
        self._starts, self._ends = self.line_ends[:-1] + 1, self.line_ends[1:]
        self._windows: np.ndarray = np.ndarray(
            len(text), f"V{FIELD_WIDTH}", text + bytes(FIELD_WIDTH), strides=(1,)
        )

    def __len__(self) -> int:
        return len(self._starts)

    def __getitem__(self, index: int) -> bytes:
        return self.text[self._starts[index] : self._ends[index]]

    def fields(self, line: Ints, column: Ints | int) -> Bytes:
        """The characters from each column of each line, along a new first axis; blank beyond a line's end."""
        ends = self._ends[line]
        starts = np.minimum(self._starts[line] + column, ends)
        lengths = np.minimum(ends - starts, FIELD_WIDTH).astype(np.uint8).ravel()
        characters = self._windows[starts.ravel()].view(np.uint8).reshape(-1, FIELD_WIDTH).T.copy()
        characters -= BLANK
        characters *= np.arange(FIELD_WIDTH, dtype=np.uint8)[:, None] < lengths
        characters += BLANK
        return characters.reshape(FIELD_WIDTH, *starts.shape)


def parse_fields(characters: Bytes) -> tuple[Floats, Bytes, Bools]:
    """Value, loss-of-lock indicator, and whether the field is well formed. Blank and zero become NaN.

    The point must be in its column: after a lost or an added character, a field would still be a number.
    """
    digits = characters - ZERO
    is_digit, is_blank, is_minus = digits < 10, characters == BLANK, characters == ord("-")
    is_point = characters == ord(".")
    digits *= is_digit
    thousandths = np.zeros(characters.shape[1:])
    for column in range(0, POINT_COLUMN, 2):
        thousandths *= 100
        thousandths += digits[column] * np.uint8(10) + digits[column + 1]
    for column in range(POINT_COLUMN + 1, VALUE_WIDTH):
        thousandths *= 10
        thousandths += digits[column]

    may_lead = (is_blank | is_minus | (characters == ord("+")))[:POINT_COLUMN]
    may_lead[1:] &= is_blank[: POINT_COLUMN - 1]
    is_number = (may_lead | is_digit[:POINT_COLUMN]).all(axis=0) & is_point[POINT_COLUMN]
    is_number &= is_digit[POINT_COLUMN + 1 : VALUE_WIDTH].all(axis=0)
    is_missing = (is_blank | is_digit | is_point | is_minus)[:VALUE_WIDTH].all(axis=0) & (thousandths == 0)
    is_missing &= digits[POINT_COLUMN] == 0
    well_formed = (is_number | is_missing) & (is_digit | is_blank)[VALUE_WIDTH]

    # Both integers are exact, so their quotient is the float nearest to the text.
    values = thousandths / np.where(is_minus[:POINT_COLUMN].any(axis=0), -1000.0, 1000.0)
    values[is_missing] = np.nan
    return values, digits[VALUE_WIDTH], well_formed
