import os

import pytest
from places import SHARED
from processes import Processes

# Nothing that the user has set may steer the tests, and no S3 client may look for a cloud's metadata address.
for _name in [name for name in os.environ if name.startswith(("VADOSE_", "AWS_", "DASK_", "FSSPEC_"))]:
    if _name not in ("VADOSE_CACHE", "VADOSE_SHARED"):
        del os.environ[_name]
os.environ |= {
    "AWS_EC2_METADATA_DISABLED": "true",
    "NO_PROXY": "127.0.0.1,localhost",
    "no_proxy": "127.0.0.1,localhost",
}


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip(f"needs the reference data in {SHARED}")
    return SHARED


@pytest.fixture
def processes(tmp_path):
    with Processes(tmp_path) as started:
        yield started


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """One server, with two workers, for the tests that do it no harm."""
    with Processes(tmp_path_factory.mktemp("server")) as started:
        yield started.server("--workers=2")
