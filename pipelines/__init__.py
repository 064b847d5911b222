"""Tables in, tables out. Nothing here imports Prefect or starts a cluster."""
