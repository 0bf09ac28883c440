"""One module per part of the report, each with ``build(results, gallery)``."""
