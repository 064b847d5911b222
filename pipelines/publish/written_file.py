"""What `export` and `report` say of the file that they wrote."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from knockon.pipelines.common import OPTIONAL_KEY, Block, Result


@dataclass(frozen=True)
class WrittenFile(Result):
    file: str
    is_simulated: bool
    table: str | None = field(default=None, metadata=OPTIONAL_KEY)
    rows: int | None = field(default=None, metadata=OPTIONAL_KEY)

    def blocks(self) -> Iterator[Block]:
        yield f"Wrote {self.rows:,} rows of {self.table} to {self.file}." if self.table else f"Wrote {self.file}."
