"""A figure that is filled from top to bottom, with rows of panels, legends and notes.

Places are counted in inches: matplotlib's layout engines would draw everything several times to find them.
"""

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any, Literal

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Affine2D, Bbox, TransformedBbox

Style = dict[str, Any]
"""Keywords of a matplotlib line."""

WIDTH_IN = 10.0
GREY = "#555555"

_LEFT_IN, _RIGHT_IN, _LEGEND_IN, _GAP_IN = 0.75, 0.2, 1.6, 0.22
_LINE_IN = 0.17
_CHARACTER_IN = 0.075
_LONGEST_LABEL = 48


class Sheet:
    def __init__(self, title: str, width_in: float = WIDTH_IN) -> None:
        self.title = title
        self._width_in = width_in
        self._figure = Figure(figsize=(width_in, 1))
        self._to_bottom = Affine2D()
        self._inches = self._to_bottom + self._figure.dpi_scale_trans
        self._places: list[tuple[Axes, Bbox]] = []
        self._y_in = -0.45
        """From the top edge; the bottom edge is known only at the end."""
        self._text(0.15, -0.12, title, size=11, weight="bold")

    def row(
        self,
        titles: Sequence[str],
        y_label: str,
        x_label: str = "",
        *,
        columns: int | None = None,
        height_in: float = 1.35,
        legend: Mapping[str, Style] | None = None,
    ) -> list[Axes]:
        """A panel per title, on one scale, as wide as if there were ``columns``; then the legend."""
        right_in = _LEGEND_IN if legend else _RIGHT_IN
        step_in = (self._width_in - _LEFT_IN - right_in + _GAP_IN) / (columns or len(titles))
        top_in = self._y_in - 0.08 - _LINE_IN * max(len(title.splitlines()) for title in titles)
        panels: list[Axes] = []
        for column, title in enumerate(titles):
            left_in = _LEFT_IN + column * step_in
            panels.append(self._panel(panels[0] if panels else None))
            place = Bbox.from_bounds(left_in, top_in - height_in, step_in - _GAP_IN, height_in)
            self._places.append((panels[-1], place))
            self._text(left_in, top_in + 0.04, title, va="bottom", size=8.5)
        self._text(0.12, top_in - height_in / 2, y_label, va="center", rotation=90)
        if legend:
            self._legend(legend, _LEFT_IN + len(titles) * step_in - _GAP_IN, top_in, 1)
        self._y_in = top_in - max(height_in + 0.27, _LINE_IN * len(legend or ()))
        if x_label:
            self._text(_LEFT_IN + (len(titles) * step_in - _GAP_IN) / 2, self._y_in, x_label, ha="center")
            self._y_in -= 0.25
        return panels

    def legend(self, styles: Mapping[str, Style]) -> None:
        """Across the sheet, in as many lines as it takes."""
        if styles:
            entry_in = 0.6 + _CHARACTER_IN * min(max(map(len, styles)), _LONGEST_LABEL)
            columns = max(1, int((self._width_in - _LEFT_IN) / entry_in))
            self._legend(styles, _LEFT_IN - 0.1, self._y_in, columns)
            self._y_in -= 0.12 + _LINE_IN * math.ceil(len(styles) / columns)

    def note(self, text: str) -> None:
        for line in textwrap.wrap(text, int((self._width_in - _LEFT_IN) / 0.065)):
            self._text(_LEFT_IN, self._y_in, line, size=8, color=GREY)
            self._y_in -= _LINE_IN

    def skip(self, height_in: float) -> None:
        self._y_in -= height_in

    def mark(self, warning: str) -> None:
        self._text(
            self._width_in - _RIGHT_IN, -0.12, warning, ha="right", size=11, weight="bold", color="#b3261e"
        )

    def finished(self) -> Figure:
        height_in = round(0.1 - self._y_in, 1)
        self._figure.set_size_inches(self._width_in, height_in)
        self._to_bottom.clear().translate(0, height_in)
        for panel, place in self._places:
            panel.set_position(TransformedBbox(place, self._inches - self._figure.transFigure).frozen())
        return self._figure

    def _panel(self, first: Axes | None) -> Axes:
        panel = self._figure.add_axes((0, 0, 1, 1), sharex=first, sharey=first)
        if first:
            panel.yaxis.set_visible(False)
        else:
            panel.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 3, 5, 10]))
            panel.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        # Fixed places for the unused titles and labels spare matplotlib measuring every tick to find some.
        panel.set_title("", y=1)
        panel.xaxis.set_label_coords(0, 0)
        panel.yaxis.set_label_coords(0, 0)
        return panel

    def _text(
        self,
        x_in: float,
        y_in: float,
        text: str,
        va: Literal["top", "center", "bottom"] = "top",
        **style: Any,
    ) -> None:
        self._figure.text(x_in, y_in, text, va=va, transform=self._inches, **style)

    def _legend(self, styles: Mapping[str, Style], x_in: float, y_in: float, columns: int) -> None:
        handles = [Line2D([], [], **style) for style in styles.values()]
        # The space keeps matplotlib from hiding a name that begins with an underscore.
        labels = [f" {name[:_LONGEST_LABEL]}" for name in styles]
        place: Any = {"loc": "upper left", "bbox_to_anchor": (x_in, y_in), "bbox_transform": self._inches}
        self._figure.legend(handles, labels, ncols=columns, handletextpad=0.3, borderaxespad=0.1, **place)
