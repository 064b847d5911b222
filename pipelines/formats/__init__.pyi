from . import dates as dates, limits as limits, names as names, text as text, values as values
from .archives import contents as contents, holds_no_table as holds_no_table, members as members
from .dialect import (
    first_lines as first_lines,
    first_rows as first_rows,
    normal_name as normal_name,
    split_line as split_line,
)
from .records import Batch as Batch, Records as Records, open_records as open_records
from .sources import (
    SourceFile as SourceFile,
    exists as exists,
    find_sources as find_sources,
    is_unchanged as is_unchanged,
    sha256_of as sha256_of,
)
from .streams import Member as Member
from .tables import (
    Aliases as Aliases,
    Sheet as Sheet,
    find_columns as find_columns,
    known_names as known_names,
    read_sheet as read_sheet,
)
