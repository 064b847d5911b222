"""The former name of `skipped_files`."""

from knockon.pipelines.ingest.skipped_files import skip_notes

__all__ = ["skip_notes"]
