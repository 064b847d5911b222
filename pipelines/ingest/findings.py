"""The former name of `table_state`."""

from knockon.pipelines.ingest.table_state import TableState as Findings

__all__ = ["Findings"]
