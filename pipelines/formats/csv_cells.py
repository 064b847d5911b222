"""Splitting regular CSV lines into columns: by kernel where every cell is simple, and otherwise with Polars."""

from collections.abc import Collection, Mapping

import numpy as np
import polars as pl

from knockon.pipelines.formats.dialect import Dialect


def read_cells(
    body: bytes, lines: int, dialect: Dialect, width: int, wanted: Mapping[str, int], numeric: Collection[str]
) -> pl.DataFrame:
    """Read the wanted columns of lines that all have `width` fields.

    If every cell is simple, the `numeric` columns come as integers and the rest as categories. Otherwise all is text.
    """
    if not body:
        return pl.DataFrame(schema=dict.fromkeys(wanted, pl.String))
    if numeric and not dialect.has_decimal_comma:
        frame = _read_with_kernel(
            body if body.endswith(b"\n") else body + b"\n", lines, dialect, width, wanted, numeric
        )
        if frame is not None:
            return frame
    schema = {str(index): pl.String for index in range(width)}
    # Polars takes a text that starts with `x^` for a zlib stream.
    lead = b"\n" if body.startswith(b"x") else b""
    scan = pl.scan_csv(
        lead + body,
        has_header=False,
        separator=dialect.separator,
        schema=schema,
        null_values="NA",
        skip_lines=len(lead),
    )
    return scan.select(pl.col(str(index)).alias(name) for name, index in wanted.items()).collect().rechunk()


def _read_with_kernel(
    body: bytes, lines: int, dialect: Dialect, width: int, wanted: Mapping[str, int], numeric: Collection[str]
) -> pl.DataFrame | None:
    from knockon.kernels import fields

    kinds = np.full(width, fields.SKIP, np.int8)
    kinds[list(wanted.values())] = [fields.NUMBER if name in numeric else fields.TEXT for name in wanted]
    is_simple, cells, spans = fields.read_fields(np.frombuffer(body, np.uint8), lines, ord(dialect.separator), kinds)
    if not is_simple:
        return None
    texts = pl.Series([body[start:stop].decode() for start, stop in spans.tolist()], dtype=pl.Categorical)
    columns = dict(zip(sorted(wanted, key=wanted.__getitem__), cells, strict=True))
    frame = pl.DataFrame({name: columns[name] if name in numeric else texts.gather(columns[name]) for name in wanted})
    blank = [name for name in numeric if columns[name].min() == fields.NULL]
    return frame.with_columns(pl.when(pl.col(name) != fields.NULL).then(name) for name in blank)
