"""Starts each system once."""

import sys
from pathlib import Path

import pytest

sys.path.append(str(Path(__file__).resolve().parents[1]))

import systems  # noqa: E402
from gdal.conftest import own_folder  # noqa: E402, F401


@pytest.fixture(scope="session")
def windows(tmp_path_factory):
    with systems.windows(tmp_path_factory.mktemp("windows")) as system:
        yield system


@pytest.fixture(scope="session")
def aarch64(tmp_path_factory):
    with systems.aarch64(tmp_path_factory.mktemp("aarch64")) as system:
        yield system
