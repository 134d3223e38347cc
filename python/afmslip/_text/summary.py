"""What a result or a study prints: its findings, its tables, and the sentences below them."""

from dataclasses import dataclass

from .._plumbing.prose import Table, aligned, printable, wrapped
from ..findings import Finding
from .markup import render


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
