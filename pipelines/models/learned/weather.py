"""What the trees see of the observed weather, if the lake has any. Their scores then explain, and do not forecast."""

import polars as pl

from knockon.pipelines.common import month_of
from knockon.pipelines.lake import LakeView, table_file
from knockon.pipelines.reference.weather import FEATURE_INPUTS, HAZARDS, flight_weather, lake_weather

_ENDS = ("origin", "dest")
# Hazards that go together are one feature, since every feature slows the fit.
_KINDS = {
    "rain": ["rain"],
    "snow": ["snow"],
    "wind": ["wind", "gust"],
    "storm": ["warm_rain", "thunder"],
    "murk": ["fog", "low_cloud"],
}
_HAZARDS = {
    **{f"{end}_{kind}": [f"{end}_{name}" for name in names] for end in _ENDS for kind, names in _KINDS.items()},
    "origin_cold": ["origin_cold"],
    "network_weather": [f"network_{name}" for name in HAZARDS],
    **{f"{end}_hour_weather": [f"{end}_hour_{name}" for name in HAZARDS if name != "cold"] for end in _ENDS},
}
# Unknown weather is 0, as fair weather is, and these tell the two apart.
_KNOWN = {"has_weather": [f"{end}_{name}" for end in _ENDS for name in HAZARDS], "has_hours": ["^.*_hour_.*$"]}
DIRECTIONS = dict.fromkeys(_HAZARDS, 1) | dict.fromkeys(_KNOWN, 0)
COLUMNS = [f"_{name}" for name in DIRECTIONS]


def with_weather(legs: pl.DataFrame, view: LakeView) -> pl.DataFrame:
    """Add `COLUMNS`. A network's weather is over its scheduled flights, since the legs would betray cancellations."""
    features = {f"_{name}": pl.sum_horizontal(parts) for name, parts in _HAZARDS.items()}
    features |= {f"_{name}": pl.any_horizontal(pl.col(parts).is_not_null()) for name, parts in _KNOWN.items()}
    found = []
    for (first,), days in (
        legs.select("flight_date").unique().group_by(pl.col("flight_date").dt.month_start().alias("month"))
    ):
        scan = view.lake.scan(table_file("flights", month_of(first))).select("flight_id", *FEATURE_INPUTS)
        flights = scan.filter(pl.col("flight_date").is_in(days["flight_date"].implode())).collect()
        hazards = flight_weather(flights, lake_weather(view, [month_of(first)])).select(**features)
        # A flight with no station keeps a forecast that needs none, not even its network's.
        found.append(
            hazards.select(pl.all().cast(pl.Float32) * pl.col("_has_weather"))
            .cast(pl.Float32)
            .hstack([flights["flight_id"]])
        )
    return legs.join(pl.concat(found), on="flight_id", how="left", maintain_order="left")
