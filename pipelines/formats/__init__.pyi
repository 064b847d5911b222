from . import dates as dates, file_types as file_types, limits as limits, text as text, values as values
from .archives import contents as contents, holds_no_table as holds_no_table, members as members
from .batches import Batch as Batch
from .columns import (
    Aliases as Aliases,
    find_columns as find_columns,
    is_renamed as is_renamed,
    known_names as known_names,
    normal_name as normal_name,
)
from .dialect import (
    first_lines as first_lines,
    first_rows as first_rows,
    split_line as split_line,
)
from .records import Records as Records, open_records as open_records
from .sheets import DATE_PARTS as DATE_PARTS, Sheet as Sheet, read_sheet as read_sheet, sheet_batches as sheet_batches
from .sources import (
    SourceFile as SourceFile,
    exists as exists,
    find_sources as find_sources,
    is_unchanged as is_unchanged,
    sha256_of as sha256_of,
)
from .streams import Member as Member
from .unread import (
    lacks_columns as lacks_columns,
    likely_matches as likely_matches,
    recognised_columns as recognised_columns,
    unread_columns as unread_columns,
    unread_hint as unread_hint,
)
