"""A report's page, as a reader meets it."""

from html.parser import HTMLParser
from pathlib import Path


class Page(HTMLParser):
    """Its text, the addresses that it loads, and the titles of the figures that are not folded."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.tags: set[str] = set()
        self.links: list[str] = []
        self.contents: list[str] = []
        self.sections: list[str] = []
        self.unfolded: list[str] = []
        self.text, self._folds = "", 0
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given = {name: value or "" for name, value in attrs}
        self.tags.add(tag)
        for address in (given[name] for name in ("src", "href") if name in given):
            (self.contents if address.startswith("#") else self.links).append(address)
        if tag == "details":
            assert "open" not in given
            self._folds += 1
        elif tag == "section":
            self.sections.append(f"#{given['id']}")
        elif tag == "img" and not self._folds:
            self.unfolded.append(given["alt"])

    def handle_endtag(self, tag: str) -> None:
        self._folds -= tag == "details"

    def handle_data(self, data: str) -> None:
        self.text += f"{data}\n"
