"""The project's own pages, for the tests that run what they show."""

from pathlib import Path

from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[1]
PAGES = ["README.md", *sorted(page.relative_to(ROOT).as_posix() for page in (ROOT / "docs").rglob("*.md"))]


def text(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page, language):
    return blocks_in(text(page), language)


def blocks_in(markdown, language):
    return [token.content for token in tokens(markdown) if token.type == "fence" and token.info == language]


def tokens(markdown):
    """The blocks in reading order, each followed by its spans of code, links and words."""
    parsed = MarkdownIt("commonmark").enable("table").parse(markdown)
    return [token for block in parsed for token in (block, *(block.children or ()))]
