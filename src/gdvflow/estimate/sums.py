"""The normal equations of some days with the account of their data, and the sum of such sums.

A span's sum is stored as NAME.npz, and its account as NAME.json.
"""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from gdvflow.estimate.accumulation import KEYS, model_tables
from gdvflow.estimate.blocks import SHORT_WINDOWS, Blocks, read_blocks, write_blocks
from gdvflow.estimate.inventory import Inventory
from gdvflow.estimate.model import accumulated_terms
from gdvflow.estimate.plan import Plan
from gdvflow.estimate.spans import Span


def write_sum(files: Sequence[Path], plan: Plan, inventory: Inventory, path: Path, window: str = "") -> None:
    """From normal points, or from the sums of spans. The inventory gains their account.

    Each of those spans stays a window of the bias along the orbit, unless one window is named for all.
    """
    tables: Iterator[tuple[str, Blocks]]
    if spans := spans_of(files):
        for file in spans.values():
            inventory.add(file.with_suffix(".json"))
        tables = (one for band in inventory.used_bands() for one in _joined(spans, band, plan, window))
    else:
        tables = model_tables(inventory.recording(plan.selector.days(files)), accumulated_terms(plan))
    write_blocks(path, tables)


def spans_of(files: Iterable[Path]) -> dict[Span, Path]:
    return {Span.named(file.stem): file for file in sorted(files) if file.suffix == ".npz"}


def _joined(spans: dict[Span, Path], band: str, plan: Plan, window: str) -> Iterator[tuple[str, Blocks]]:
    periods, windows, short_windows = [], [], []
    for span, file in spans.items():
        for _, tables in read_blocks(file, plan.settings, lambda name: name == band, packed=True):
            periods.append(tables["period"])
            if own := tables.get("windows"):
                windows.append(own._replace(rows=own.rows.assign(window=window or span.first)))
                if SHORT_WINDOWS in tables:
                    short_windows.append(tables[SHORT_WINDOWS])
                elif window:
                    short_windows.append(own.summed("band", "svn", "window"))
    if window and windows:
        windows = [Blocks.concatenate(windows).summed(*KEYS, "window")]
    yield from (("windows", one) for one in windows)
    yield from ((SHORT_WINDOWS, blocks) for blocks in short_windows)
    yield "period", Blocks.concatenate(periods).summed("station", *(key for key in KEYS if key != "station"))
