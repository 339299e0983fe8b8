"""Finds the build under test as the GDAL tests do."""

from gdal.conftest import own_folder, pytest_sessionstart  # noqa: F401
