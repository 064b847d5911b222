"""Ingesting one flight to look at its row."""

from datetime import UTC, datetime

from support.flights import flight, ingested


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


def one(folder, **changes):
    return ingested(folder, [flight(**changes)]).row(0, named=True)
