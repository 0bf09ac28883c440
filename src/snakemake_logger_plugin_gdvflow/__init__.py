"""The logger plugin behind ``gdvflow run``.

Every start of Snakemake imports this. So it imports gdvflow only once it is used, and a checkout's workflow
still finds its own library first.
"""

import sys
from logging import LogRecord
from pathlib import Path

from snakemake_interface_logger_plugins.base import LogHandlerBase

from snakemake_logger_plugin_gdvflow.startup import prepare_command_line
lazy from gdvflow.runtime.terminal import Terminal

if "snakemake" in Path(sys.argv[0]).parts[-2:]:  # the console script, or python -m snakemake
    sys.argv[1:] = prepare_command_line(sys.argv[1:])


class LogHandler(LogHandlerBase):
    writes_to_file = has_formatter = needs_rulegraph = False
    has_filter = True
    """Snakemake's own would withhold the events under --quiet, and with them a failure's cause."""

    @property
    def writes_to_stream(self) -> bool:
        """A dry run keeps Snakemake's own list of jobs."""
        return not self.common_settings.dryrun

    def __post_init__(self) -> None:

        self._terminals = [Terminal(self.common_settings.dryrun, bool(self.common_settings.quiet))]

    def emit(self, record: LogRecord) -> None:
        for terminal in self._terminals:
            terminal.take(record)

    def close(self) -> None:
        """Snakemake calls it, and Python once more as it exits."""
        while self._terminals:
            self._terminals.pop().end()
        super().close()
