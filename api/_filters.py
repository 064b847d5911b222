"""The filters that `Lake.scan`, `Lake.table` and `export` share."""

from knockon._arguments import Days, Several, listed, periods_of
from knockon.pipelines.publish import Filters


def row_filters(
    months: Days | None,
    carrier: Several | None,
    airport: Several | None,
    model: str | None,
    sold_as: Several | None = None,
) -> Filters:
    return Filters(
        periods=None if months is None else periods_of(months),
        carriers=None if carrier is None else listed(carrier),
        airports=None if airport is None else listed(airport),
        model=model,
        sold_as=None if sold_as is None else listed(sold_as),
    )
