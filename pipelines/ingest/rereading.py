"""The former name of `reprocessing`."""

from knockon.pipelines.ingest.reprocessing import outdated_sources, reread

__all__ = ["outdated_sources", "reread"]
