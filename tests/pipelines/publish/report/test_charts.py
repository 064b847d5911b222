import altair as alt

from knockon.pipelines.publish.report.charts import specifications


def test_the_charts_are_valid_vega_lite():
    for chart in specifications().values():
        (alt.LayerChart if "layer" in chart else alt.Chart).validate(chart)
