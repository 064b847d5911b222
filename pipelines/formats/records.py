"""Opening a table, delimited or Parquet, to read its rows a batch at a time."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from knockon.pipelines.formats import delimited, parquet, values
from knockon.pipelines.formats.batches import Batch
from knockon.pipelines.formats.columns import applicable_renames, normal_name, renamed
from knockon.pipelines.formats.dialect import Dialect, check_width, first_lines, sniff, sniff_headerless, split_line
from knockon.pipelines.formats.streams import Member


@dataclass(frozen=True)
class Records:
    """An open table. `labels` are the header as written, and `names` as matched. `dialect` is None for Parquet."""

    member: Member
    names: list[str]
    dialect: Dialect | None
    labels: Sequence[str]

    @property
    def has_decimal_comma(self) -> bool:
        return self.dialect is not None and self.dialect.has_decimal_comma

    def without_header(self, names: list[str]) -> "Records":
        """The same table, with its first line taken as a row under these names."""
        dialect = self.dialect and sniff_headerless(self.member, names)
        return replace(self, names=names, dialect=dialect, labels=names)

    def allowing_short_rows(self) -> "Records":
        """The same table, allowing any row to leave out its last cells."""
        return replace(self, dialect=self.dialect and replace(self.dialect, trims_empty_cells=True))

    def first_rows(self, positions: Sequence[int], rows: int) -> dict[int, list[str]]:
        """Give the first cells of some columns as text, for a look at what they hold. Nothing is refused."""
        if self.dialect is None:
            batch = next(self.batches({str(index): index for index in positions}), None)
            columns = [] if batch is None else map(values.as_text, batch.frame.head(rows))
            return {index: [] for index in positions} | {int(it.name): it.drop_nulls().to_list() for it in columns}
        lines = first_lines(self.member)[self.dialect.header_lines :][:rows]
        cells = [split_line(line, self.dialect.separator) for line in lines]
        return {index: [row[index] for row in cells if index < len(row)] for index in positions}

    def batches(self, wanted: Mapping[str, int], numeric: Collection[str] = (), min_cells: int = 0) -> Iterator[Batch]:
        """Read the `wanted` columns, by position. If the file trims empty cells, a row may end after `min_cells`."""
        if self.dialect is None:
            return parquet.read_batches(self.member, wanted)
        return delimited.read_batches(self.member, self.dialect, wanted, numeric, min_cells)


def open_records(member: Member, known: Collection[str]) -> Records:
    """Read a table's header, and apply the member's renames. `known` are the normalised names that the reader knows."""
    renames = applicable_renames(member.renames, known)
    if not member.start.startswith(b"PAR1"):
        dialect = sniff(member, {*known, *renames})
        return Records(member, renamed(dialect.names, renames), dialect, dialect.labels)
    labels = parquet.column_names(member)
    check_width(member.name, len(labels))
    return Records(member, renamed([normal_name(label) for label in labels], renames), None, labels)
