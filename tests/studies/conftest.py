from functools import cache

import pytest

import lossrun
from lossrun.examples.studies import start_study


@pytest.fixture(scope="session")
def starter(tmp_path_factory):
    """The run of a study's starter book, by the study's name. Each is run once."""

    @cache
    def run(name):
        folder = tmp_path_factory.mktemp(name)
        start_study(folder, name)
        return lossrun.study(folder)

    return run
