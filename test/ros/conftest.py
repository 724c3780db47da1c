import pytest

from support.graph import open_graph


@pytest.fixture
def graph(tmp_path_factory):
    with open_graph(tmp_path_factory.mktemp("graph")) as opened:
        yield opened
