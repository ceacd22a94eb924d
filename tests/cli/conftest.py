from pathlib import Path

import pytest

pytest.register_assert_rewrite("harness")


@pytest.fixture
def out(tmp_path: Path) -> Path:
    return tmp_path / "out"
