"""Every relative link in a Markdown file leads to a file, and to a heading if it names one."""
import re
from collections import Counter
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

ROOT = Path(__file__).resolve().parents[2]
# A build folder may hold other projects' pages, or a copy of ours.
PAGES = sorted([*ROOT.glob("*.md"), *(page for folder in ROOT.iterdir()
                                      if folder.is_dir() and folder.name not in (".git", "build")
                                      for page in folder.rglob("*.md"))])


def prose(page):
    return re.sub(r"^ *```.*?^ *```", "", page.read_text("utf-8"), flags=re.DOTALL | re.MULTILINE)


def anchors(page):
    """The headings as GitHub names them, with a number after each one that is repeated."""
    names = Counter(re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
                    for heading in re.findall(r"^#+ +(.*)", prose(page), re.MULTILINE))
    return {f"{name}-{repeat}" if repeat else name
            for name, count in names.items() for repeat in range(count)}


def resolves(page, link):
    parts = urlsplit(link)
    if parts.scheme:
        return True
    target = page.parent / unquote(parts.path) if parts.path else page
    return target.exists() and (not parts.fragment or parts.fragment in anchors(target))


def broken_links(page):
    links = re.findall(r"\]\(([^)\s]+)", re.sub(r"`[^`\n]*`", "", prose(page)))
    return [link for link in links if not resolves(page, link)]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_resolve(page):
    assert broken_links(page) == []


def test_broken_links_are_noticed(tmp_path):
    (tmp_path / "other.md").write_text("# The `-ncc` score\n## Use\n## Use\n```\n# Code\n```\n")
    (tmp_path / "page.md").write_text(
        "# Top\n[a](other.md#the--ncc-score) [b](#top) [c](other.md#use-1) [d](https://gdal.org)\n"
        "`f[0](x)` ![e](gone.png) [f](other.md#code) [g](#use)\n")
    assert broken_links(tmp_path / "page.md") == ["gone.png", "other.md#code", "#use"]
