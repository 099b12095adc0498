"""Every link in the manual leads somewhere, and so does every page that the source names."""

import re

_CODE_BLOCK = re.compile(r"^```.*?^```", re.DOTALL | re.MULTILINE)
_RELATIVE_LINK = re.compile(r"\]\((?!https?:)([^)]+)\)")
_NAMED_PAGE = re.compile(r"\bdocs/[\w/-]+\.md(?:#[\w-]+)?")
_SOURCE_FOLDERS = (".ci", "config", "examples", "latus_ros", "launch", "msg", "scripts", "test")


def _prose(page):
    return _CODE_BLOCK.sub("", page.read_text(encoding="utf-8"))


def _anchors(page):
    """Returns the anchors that GitHub makes of a page's headings."""
    headings = re.findall(r"^#+ (.*)", _prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def _leads_somewhere(start, link):
    path, _, anchor = link.partition("#")
    target = start.parent / path if path else start
    return target.exists() and (not anchor or anchor in _anchors(target))


def _broken_links(page):
    return [link for link in _RELATIVE_LINK.findall(_prose(page)) if not _leads_somewhere(page, link)]


def test_a_missing_page_or_heading_is_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "## A task's `path`\n[a](#a-tasks-path) [b](page.md#gone) [c](gone.md) [d](#comment)\n"
        "```sh\n# comment\n```\n"
    )
    assert _broken_links(page) == ["page.md#gone", "gone.md", "#comment"]


def test_every_link_in_the_manual_leads_somewhere(root):
    pages = [root / "README.md", *(root / "docs").rglob("*.md")]
    assert [f"{page.relative_to(root)}: {link}" for page in pages for link in _broken_links(page)] == []


def test_the_readme_links_to_every_page(root):
    linked = {root / link.partition("#")[0] for link in _RELATIVE_LINK.findall(_prose(root / "README.md"))}
    assert set((root / "docs").rglob("*.md")) - linked == set()


def test_every_page_that_the_source_names_exists(root):
    files = [file for folder in _SOURCE_FOLDERS for file in (root / folder).rglob("*")]
    files += [*root.glob("*.toml"), *root.glob("*.txt"), *root.glob("*.xml"), *root.glob("*.py")]
    named = [
        (file.relative_to(root), page)
        for file in files
        if file.is_file() and "__pycache__" not in file.parts
        for page in _NAMED_PAGE.findall(file.read_text(encoding="utf-8", errors="ignore"))
    ]
    assert named
    assert [f"{file}: {page}" for file, page in named if not _leads_somewhere(root / "README.md", page)] == []
