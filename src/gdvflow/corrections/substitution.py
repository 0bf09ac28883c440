"""The account of an unusable or absent curve, and of what is used in its place."""

import re
from typing import Literal, NamedTuple

from gdvflow.gnss.antennas import antenna_matches
from gdvflow.gnss.intervals import last_day_of

_MEAN = "takes its mean over azimuth"
_SENTENCE = re.compile(
    r"(.+) (\S+) is unusable(?: by azimuth)?, and "
    rf"(?:left out|takes the curve of block (.+?)|({_MEAN})): (.+)"
)
_WITHOUT_CURVE = re.compile(r"(.+) (\S+) is without a curve, and takes that of block (.+)")


class Substitution(NamedTuple):
    subject: str
    """An SVN, the name of a satellite's earlier interval, or an antenna."""
    band: str
    block: str
    """The block whose curve is used instead; empty if there is none."""
    reason: str
    """Why the curve is unusable; empty if there is none."""
    keeps_mean: bool = False
    """Only the azimuth terms are unusable."""

    def __str__(self) -> str:
        return f"{self.subject} {self.band} is {self._outcome}"

    @classmethod
    def parse(cls, sentence: str) -> Substitution | None:
        """The inverse of ``str``; None for any other text."""
        if match := _WITHOUT_CURVE.fullmatch(sentence):
            return cls(match[1], match[2], match[3], "")
        if not (match := _SENTENCE.fullmatch(sentence)):
            return None
        subject, band, block, mean, reason = match.groups("")
        return cls(subject, band, block, reason, bool(mean))

    @property
    def finding(self) -> tuple[Literal["fallback", "left out"], str, str, str]:
        """The fields of a row in a table of findings."""
        about = self.subject, self.band, f"GDV {self._outcome}"
        return "fallback" if self.block or self.keeps_mean else "left out", *about

    def concerns(self, name: str) -> bool:
        """``name`` is that of a satellite or its interval, or ``TYPE RADOME``."""
        if last_day_of(name) or last_day_of(self.subject):
            return name == self.subject
        return antenna_matches(name, self.subject)

    @property
    def _outcome(self) -> str:
        if not self.reason:
            return f"without a curve, and takes that of block {self.block}"
        if self.keeps_mean:
            return f"unusable by azimuth, and {_MEAN}: {self.reason}"
        instead = f"takes the curve of block {self.block}" if self.block else "left out"
        return f"unusable, and {instead}: {self.reason}"
