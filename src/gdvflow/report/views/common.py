"""What the views of satellites and of receivers say alike."""

import numpy as np

from gdvflow.corrections.grades import UNUSABLE, Grade, stated_or_graded
from gdvflow.exchange.annex import describe_harm
from gdvflow.gnss.arrays import rms
from gdvflow.report.markup import cm, percent
from gdvflow.report.views.tables import Rows
from gdvflow.report.views.view import Line, Listing, View, with_error

SOURCES = {
    "sumaya2019": "Sumaya (2019)",
    "wanninger2015": "Wanninger and Beer (2015)",
    "beer2021": "Beer et al. (2021)",
}
_INFLUENCE = ["Weight", "Arcs", "Residual RMS (cm)", "Curve moves by (cm)"]


def grade_of(curve: Rows) -> Grade:
    return stated_or_graded(curve.first("grade"), curve["correction_m"], curve["sigma_m"])


def add_curve(view: View, label: str, curve: Rows, angle: str, grade: Grade, is_applied: bool = True) -> Line:
    line = Line.of("own", label, curve, angle)
    view.lines.append(line)
    view.facts += [
        f"The curve is graded {grade.name}: {grade.reason}.",
        describe_extent(line) + " Add it to the observed code." * (is_applied and grade.name != UNUSABLE),
        datum_of(curve),
    ]
    return line


def describe_extent(line: Line) -> str:
    """Return a sentence with the line's range and its largest absolute value."""
    largest = np.abs(line.value_m).argmax()
    sigma_m = np.nan if line.sigma_m is None else line.sigma_m[largest]
    return (
        f"It spans {cm(line.range_m)} cm, and is furthest from zero at {line.angle_deg[largest]:g}°, "
        f"with {with_error(line.value_m[largest], sigma_m)}."
    )


def describe_withheld_band(band: str, gain: float) -> str:
    """Return a sentence that says why a band with this negative gain is not applied."""
    return f"{band} is not applied, because its gain is negative: {describe_harm(gain)}."


def datum_of(curve: Rows) -> str:
    kind, reference = curve.first("datum"), curve.first("datum_reference")
    basis = f" {'through' if kind == 'absolute' else 'to'} {reference}" if reference else ""
    return f"It is {kind}{basis}."


def add_published(view: View, rows: Rows, angle: str) -> None:
    """From ``published_curves.csv``. A curve with an arbitrary constant is moved onto the run's."""
    if not rows:
        return
    source, shape = SOURCES[rows.first("source")], f"{cm(rms(rows['shape_difference_m']))} cm RMS"
    if np.isnan(rows["difference_m"]).any():
        label, values_m = f"{source}, shifted", rows["correction_m"] - rows["shape_difference_m"]
        view.facts.append(f"In shape it differs from the curve of {source} by {shape}.")
    else:
        label, values_m = source, rows["published_m"]
        remark = (
            ""
            if rows.first("same_datum")
            else " That curve has another datum, which is part of the difference."
        )
        view.facts.append(
            f"It differs from the curve of {source} by {cm(rms(rows['difference_m']))} cm RMS, "
            f"and in shape by {shape}.{remark}"
        )
    view.lines.append(Line("published", label, rows[angle], values_m))


def influence_listing(title: str, rows: Rows, names: dict[str, str]) -> Listing:
    """From ``influence.csv``, the heaviest first. ``names`` are the first columns, with their headings."""
    rows = rows.where(np.argsort(-rows["weight_share"], kind="stable"))
    columns = [
        *(map(str, rows[name].tolist()) for name in names),
        map(percent, rows["weight_share"].tolist()),
        map(str, rows["n_arcs"].tolist()),
        *(map(cm, rows[name].tolist()) for name in ("residual_rms_m", "move_rms_m")),
    ]
    return Listing(title, [*names.values(), *_INFLUENCE], list(zip(*columns, strict=True)))


def add_stations(view: View, influence: Rows, used: Rows) -> None:
    """Where a run has no table of the influence, ``used`` of ``station_bands.csv`` names the stations."""
    if not influence:
        if used:
            pairs = sorted(set(zip(used["station"], used["antenna"], strict=True)))
            view.listing = Listing("The stations behind it", ["Station", "Antenna"], list(pairs))
        return
    names = {"station": "Station", "antenna": "Antenna", "region": "Region"}
    view.listing = influence_listing("The stations behind it", influence, names)
    stations, moves_m = influence["station"], influence["move_rms_m"]
    if "days_share" in influence and (share := influence["days_share"].mean()) < 1:
        view.facts.append(
            f"The residuals, weights and arcs are those of a sample, {percent(share)} of the days."
        )
    if len(set(stations)) == 1:
        view.facts.append(f"All its data come from {stations[0]}.")
        return
    heaviest = influence["weight_share"].argmax()
    fact = (
        f"Of its {len(set(stations))} stations, {stations[heaviest]} has the most weight, "
        f"{percent(influence['weight_share'][heaviest])}."
    )
    if np.isfinite(moves_m).all():
        region = influence["region"] == influence["region"][moves_m.argmax()]
        fact += (
            f" The curve moves most without the region of {', '.join(dict.fromkeys(stations[region]))}: "
            f"by {cm(moves_m.max())} cm RMS."
        )
    view.facts.append(fact)
