"""The content, the charts and Vega itself, joined into one HTML file."""

from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Any

import altair as alt
import jinja2
import vl_convert

from knockon.pipelines.report.charts import specifications
from knockon.pipelines.report.names import country_dots

_SCRIPTS = ["common.js", "network.js", "flights.js", "trust.js", "start.js"]


def render(content: Mapping[str, Any]) -> bytes:
    data = {**content, "charts": specifications(), "dots": country_dots()}
    script = "\n".join(map(template_source, _SCRIPTS))
    return (
        load_template()
        .render(data=data, style=template_source("report.css"), vega=vega_bundle(), script=script)
        .encode()
    )


def template_source(name: str) -> str:
    return files("knockon.pipelines.report").joinpath("templates", name).read_text(encoding="utf-8")


@cache
def load_template() -> jinja2.Template:
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.policies["json.dumps_kwargs"] = {"sort_keys": True, "separators": (",", ":")}
    return environment.from_string(template_source("report.html"))


@cache
def vega_bundle() -> str:
    """Vega, Vega-Lite and vega-embed, from the copy inside vl-convert."""
    version = ".".join(alt.SCHEMA_VERSION.split(".")[:2])
    known = version.removeprefix("v") in vl_convert.get_vegalite_versions()
    bundle = vl_convert.javascript_bundle(None, vl_version=version if known else None)  # type: ignore[arg-type]
    return bundle.replace("</script", r"<\/script")
