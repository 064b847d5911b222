from datetime import UTC, datetime

import pytest

from knockon.pipelines.ingest.download.client import retry_after


@pytest.mark.parametrize(
    ("header", "seconds"), [("Fri, 20 Aug 2021 00:01:30 GMT", 90), ("soon", 0), ("", 0), ("-1", 0)]
)
def test_retry_after(header, seconds):
    assert retry_after(header, datetime(2021, 8, 20, tzinfo=UTC)) == seconds
