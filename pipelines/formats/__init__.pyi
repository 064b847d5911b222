from . import dates as dates, text as text, values as values
from .archives import Member as Member, members as members
from .dialect import split_line as split_line
from .records import Batch as Batch, Records as Records, open_records as open_records
from .sources import (
    SourceFile as SourceFile,
    exists as exists,
    find_sources as find_sources,
    is_unchanged as is_unchanged,
    sha256_of as sha256_of,
)
from .tables import (
    Aliases as Aliases,
    Sheet as Sheet,
    find_columns as find_columns,
    known_names as known_names,
    read_sheet as read_sheet,
)
