import pytest

from qos.server.serving import serving
from tests.server.client import Client


@pytest.fixture
def client(tmp_path):
    """Of a server with an empty workspace."""
    with serving(tmp_path / "workspace") as server:
        yield Client(server.address, tmp_path / "workspace")


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    """A client, and the address of the sample's result."""
    workspace = tmp_path_factory.mktemp("workspace")
    with serving(workspace) as server:
        client = Client(server.address, workspace)
        yield client, client.post("/sample").path.rstrip("/")
