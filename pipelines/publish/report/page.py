"""The content, the charts and Vega itself, joined into one HTML file."""

import inspect
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from knockon.pipelines.common import cached_asset, country_dots, render_page, template_source
from knockon.pipelines.publish.report.content import joined

_PACKAGE = "knockon.pipelines.publish.report"
_SCRIPTS = ["common.js", "overview.js", "days.js", "airports.js", "carriers.js", "flights.js", "trust.js", "start.js"]


def render(parts: Sequence[Mapping[str, Any]]) -> bytes:
    """Render the page from `parts`, which are what the content's sections gave."""
    sources = [Path(__file__), Path(__file__).with_name("charts.py"), Path(inspect.getfile(render_page))]
    data = joined(parts) | cached_asset("report", _chart_assets, ["altair", "airportsdata"], sources)
    script = "\n".join(template_source(_PACKAGE, name) for name in _SCRIPTS)
    return render_page(
        _PACKAGE, "report.html", data=data, script=script, own_style=template_source(_PACKAGE, "report.css")
    )


def _chart_assets() -> dict[str, Any]:
    """Build the charts and the map, which are the same for every lake. They are cached, as Altair is slow to load."""
    from knockon.pipelines.publish.report.charts import LEGENDS, specifications

    return {"charts": specifications(), "legends": LEGENDS, "dots": country_dots()}
