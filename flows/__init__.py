"""What runs when, and where: the command line, the Prefect flows and the Dask cluster."""
