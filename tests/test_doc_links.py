"""Every link within the project leads to a file, and to a heading if it names one."""

import re
from itertools import pairwise
from urllib.parse import unquote, urlsplit

import pytest
from pages import PAGES, ROOT, text, tokens


def links(page):
    """The file and the anchor of each relative link and image."""
    targets = (token.attrGet("href") or token.attrGet("src") for token in tokens(text(page)))
    urls = [url for url in map(urlsplit, filter(None, targets)) if not url.scheme]
    here = ROOT / page
    return [((here.parent / unquote(url.path)).resolve() if url.path else here, unquote(url.fragment)) for url in urls]


def anchors(page):
    """As GitHub makes them: lower case, without punctuation, and with hyphens for spaces."""
    titles = (title.content for opening, title in pairwise(tokens(text(page))) if opening.type == "heading_open")
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES)
def test_each_link_leads_somewhere(page):
    assert [file for file, _ in links(page) if not file.exists()] == []
    assert [(file, anchor) for file, anchor in links(page) if anchor and anchor not in anchors(file)] == []


def test_the_readme_leads_to_the_index_and_that_to_every_page():
    index = (ROOT / "docs/index.md").resolve()
    assert index in {file for file, _ in links("README.md")}
    assert {(ROOT / page).resolve() for page in PAGES[1:]} <= {index, *(file for file, _ in links("docs/index.md"))}
