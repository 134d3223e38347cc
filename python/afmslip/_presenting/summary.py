"""What a result or a study prints: its findings, its tables, and the sentences below them."""

from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

from .._plumbing.prose import Table, aligned, printable, wrapped
from .._results.findings import Finding


@dataclass(frozen=True)
class Summary:
    findings: list[Finding]
    tables: list[Table]
    remarks: list[str]

    @property
    def warnings(self) -> list[str]:
        return [printable(it.text) for it in self.findings if it.severity != "note"]

    @property
    def notes(self) -> list[str]:
        return [printable(it.text) for it in self.findings if it.severity == "note"]

    def without_findings(self) -> str:
        return "\n\n".join([*aligned(self.tables), "\n".join(self.remarks)])

    def as_text(self) -> str:
        """Warnings come before the numbers, and notes after them."""
        above = "\n".join(wrapped(f"Warning: {text}") for text in self.warnings)
        below = "\n".join(wrapped(f"Note: {text}") for text in self.notes)
        return "\n\n".join(filter(None, [above, self.without_findings(), below]))

    def as_html(self) -> str:
        return render("summary.html", summary=self)


if TYPE_CHECKING:
    import jinja2


def render(template: str, **values: object) -> str:
    """All HTML comes from the templates, which escape every value."""
    return _environment().get_template(template).render(values)


@cache
def _environment() -> "jinja2.Environment":
    # It is slow to load, and the command often needs none of it.
    import jinja2

    return jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: value if hasattr(value, "__html__") else printable(str(value)),
    )
