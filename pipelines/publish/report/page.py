"""The content, the charts and Vega itself, joined into one HTML file."""

from collections.abc import Mapping, Sequence
from typing import Any

from knockon.pipelines.common import country_dots, render_page, template_source, vega_bundle
from knockon.pipelines.publish.report.content import joined

_PACKAGE = "knockon.pipelines.publish.report"
_SCRIPTS = ["common.js", "overview.js", "days.js", "airports.js", "carriers.js", "flights.js", "trust.js", "start.js"]


def drawing() -> dict[str, Any]:
    """The section that is the same for every lake. Altair is slow to load, so only the process that runs it does."""
    from knockon.pipelines.publish.report.charts import LEGENDS, specifications

    return {"charts": specifications(), "legends": LEGENDS, "dots": country_dots(), "vega": vega_bundle()}


def render(parts: Sequence[Mapping[str, Any]]) -> bytes:
    """`parts` are what `drawing` and the content's sections gave."""
    data = joined(parts)
    bundle = data.pop("vega")
    script = "\n".join(template_source(_PACKAGE, name) for name in _SCRIPTS)
    return render_page(
        _PACKAGE,
        "report.html",
        data=data,
        vega=lambda: bundle,
        script=script,
        own_style=template_source(_PACKAGE, "report.css"),
    )
