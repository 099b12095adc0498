"""The generated pages of docs/reference say what the source says."""

import pytest
from reference_pages import COMMAND, FOLDER, PAGES


@pytest.mark.parametrize("name", PAGES)
def test_generated_page_matches_the_source(name):
    written = (FOLDER / name).read_text(encoding="utf-8")
    assert written == PAGES[name](), f"docs/reference/{name} is out of date: run `{COMMAND}`"
