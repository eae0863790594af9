from pathlib import Path

import pytest

from hw.b210.supervisor import DEBIAN_PACKAGES


@pytest.fixture(scope="session")
def debian_uhd():
    folder = Path(DEBIAN_PACKAGES, "uhd")
    if not folder.is_dir():
        pytest.skip("Debian's python3-uhd is not installed")
    return folder
