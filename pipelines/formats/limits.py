"""What a source may hold. Each limit is several times what the largest real file needs."""

MAX_UNPACKED_BYTES = 16 * 2**30
MAX_PACKING_RATIO = 200
MAX_LINE_BYTES = 64 * 2**10
MAX_COLUMNS = 1_000
MAX_ARCHIVE_MEMBERS = 2_000
MAX_SIDE_TABLE_BYTES = 2**30
MAX_TITLE_LINES = 50
