from datetime import date

import pytest

from knockon.configs.settings import settings_from
from knockon.pipelines.common.errors import KnockonError
from knockon.pipelines.common.periods import parse_period
from knockon.pipelines.ingest.download.catalog import default_period, targets
from support.bts_server import name_of

TODAY = date(2021, 8, 20)


def test_the_default_addresses():
    settings = settings_from().download
    found = targets(parse_period("1989-12..2000-01"), TODAY, settings)
    assert [it.label for it in found] == ["1989-12", *map(str, range(1990, 2000)), "2000-01"]
    assert found[-1].url == f"https://transtats.bts.gov/PREZIP/{name_of('2000-01')}"
    assert (found[6].name, found[6].url[-25:]) == ("1995.csv.bz2", "10.7910/DVN/HG7NV7/ZLTTDC")
    assert str(default_period([], TODAY, settings)) == "2020-05..2021-08"
    assert str(default_period(["2008-02"], TODAY, settings)) == "2008-02..2021-08"
    with pytest.raises(KnockonError, match="starts in 1987-10"):
        targets(parse_period("1986"), TODAY, settings)
