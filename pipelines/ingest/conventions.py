"""Which renames and clocks a source is read with, in a lake that may mix BTS's files with an airline's own."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from knockon.configs.settings import Ingest
from knockon.pipelines.common import KnockonError
from knockon.pipelines.formats import normal_name
from knockon.pipelines.ingest.names import KNOWN_NAMES
from knockon.pipelines.ingest.recognition import flight_tables
from knockon.pipelines.lake import Source


@dataclass(frozen=True)
class Conventions:
    """The settings for one file, and those that hold instead if it proves to be in one of BTS's layouts."""

    usual: Ingest
    for_bts: Ingest

    def of_file(self, location: str) -> Ingest:
        if self.usual == self.for_bts:
            return self.usual
        try:
            tables, _ = flight_tables(location, is_named=False, renames=self.for_bts.rename)
        except KnockonError:
            return self.usual
        return self.for_bts if tables and all(table.header.is_bts for table in tables) else self.usual


def as_last_read(source: Source, settings: Ingest) -> Ingest:
    return settings.model_copy(update={"rename": source.rename, "clocks": source.clocks})


def conventions_for(settings: Ingest, stated: Mapping[str, Any], earlier: Source | None) -> Conventions:
    """Choose how to read a file. What this run has `stated` always holds.

    Otherwise a file keeps the clocks that its `earlier` version was read with. What the lake remembers of other files
    does not change the meaning of BTS's columns.
    """
    own = as_last_read(earlier, settings) if earlier else settings.model_copy(update={"clocks": "auto", "rename": {}})
    usual = settings.model_copy(update={"rename": settings.rename | own.rename})
    unknown = {theirs: ours for theirs, ours in settings.rename.items() if normal_name(theirs) not in KNOWN_NAMES}
    for_bts = own.model_copy(update={"rename": unknown | own.rename})
    if earlier:
        usual = usual.model_copy(update={"clocks": own.clocks})
    return Conventions(usual.restated(stated), for_bts.restated(stated))


def is_misread(source: Source, settings: Ingest, stated: Mapping[str, Any]) -> bool:
    """Whether a source was read with another date order than the lake's, or otherwise than this run states."""
    last = as_last_read(source, settings)
    return source.date_order not in (None, settings.date_order) or last.restated(stated) != last
