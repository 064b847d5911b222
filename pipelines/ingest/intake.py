"""The former name of `incremental`."""

from knockon.pipelines.ingest.incremental import take_in

__all__ = ["take_in"]
