"""The content, the charts and Vega itself, joined into one HTML file."""

from collections.abc import Mapping
from typing import Any

from knockon.pipelines.common import country_dots, render_page, template_source
from knockon.pipelines.publish.report.charts import LEGENDS, specifications

_PACKAGE = "knockon.pipelines.publish.report"
_SCRIPTS = ["common.js", "overview.js", "days.js", "airports.js", "carriers.js", "flights.js", "trust.js", "start.js"]


def render(content: Mapping[str, Any]) -> bytes:
    data = {**content, "charts": specifications(), "legends": LEGENDS, "dots": country_dots()}
    script = "\n".join(template_source(_PACKAGE, name) for name in _SCRIPTS)
    return render_page(
        _PACKAGE, "report.html", data=data, script=script, own_style=template_source(_PACKAGE, "report.css")
    )
