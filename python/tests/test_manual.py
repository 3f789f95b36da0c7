"""The manual's Python runs as it is written, each page from top to bottom."""

import doctest
import re
from pathlib import Path

import dockbound
import pytest

ROOT = Path(__file__).resolve().parents[2]


@pytest.mark.parametrize("page", ["README.md", "docs/python.md", "docs/modelling.md"])
def test_a_page_can_be_followed(page, tmp_path, monkeypatch):
    (tmp_path / "instances").symlink_to(ROOT / "instances")
    monkeypatch.chdir(tmp_path)
    blocks, names = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL), {}
    assert blocks
    for block in blocks:
        exec(compile(block, page, "exec"), names)  # noqa: S102


def test_the_packages_own_example_holds():
    assert doctest.testmod(dockbound) == (0, 3)
