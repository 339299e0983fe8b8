"""Runs gdal_match on the workers of a Dask cluster."""
