"""Tables in, tables out. Nothing here imports Prefect or starts a cluster.

A package's __init__.pyi lists what other packages may use. Each name is imported when it is first used, so a quick
command loads neither numba nor SciPy.
"""
