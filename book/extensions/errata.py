"""The errata's tables and lists, made from the claims that the notebooks have just checked."""

from collections import Counter
from html import escape
from pathlib import Path
from typing import Any

from docutils import nodes
from docutils.parsers.rst import directives
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective
from sphinx.util.osutil import relative_uri
from sphinx.util.typing import ExtensionMetadata

from book.tools.citations import short_names
from book.tools.execution import Results
from book.tools.project import Project
from coexistence.checking.markup import rich

CLAIMS = "application/vnd.coexistence.claims+json"
VERDICTS = ["holds", "misprint", "fails", "underspecified"]
FINDINGS = {"misprint": "Correction", "fails": "What we find", "underspecified": "Our choice"}
SCAN = "scan?"

Claim = dict[str, Any]


class ClaimsDirective(SphinxDirective):
    def claims_by_source(self) -> dict[str, list[Claim]]:
        """Every claim in reading order, under its authors' names, with a ``link`` to its box."""
        project = Project(Path(self.env.srcdir))
        results, authors = Results(project), short_names(project)
        sources: dict[str, list[Claim]] = {}
        pages: dict[str, str] = {}
        for page, path in project.notebooks().items():
            for data in results.shown(path, CLAIMS):
                for claim in data["claims"]:
                    if claim["source"] not in authors:
                        continue  # an example for the reader, with no published source
                    if claim["id"] in pages:
                        raise self.error(f"{claim['id']} is in {pages[claim['id']]} and {page}.")
                    pages[claim["id"]] = page
                    link = f"{relative_uri(self.env.docname, f'{page}.html')}#claim-{claim['id']}"
                    sources.setdefault(authors[claim["source"]], []).append({**claim, "link": link})
        return sources


class ErrataCounts(ClaimsDirective):
    """A table of verdicts by source. Possible faults of the scan have a column of their own."""

    def run(self) -> list[nodes.Node]:
        columns = [*VERDICTS, SCAN]
        counts = {
            source: Counter(SCAN if claim["scan"] else claim["verdict"] for claim in claims)
            for source, claims in self.claims_by_source().items()
        }
        counts["All"] = sum(counts.values(), Counter())
        head = _cells("th", [name.capitalize() for name in [*columns, "checked"]])
        rows = "".join(
            f'<tr><th scope="row">{escape(source)}</th>'
            f"{_cells('td', [*(count[column] for column in columns), count.total()])}</tr>"
            for source, count in counts.items()
        )
        table = (
            '<div class="scrolls"><table class="table errata-counts">'
            f"<thead><tr><th>Source</th>{head}</tr></thead><tbody>{rows}</tbody></table></div>"
        )
        return [nodes.raw("", table, format="html")]


class Errata(ClaimsDirective):
    """The claims that do not hold; with ``:scan:``, those that may be the scan's fault."""

    option_spec = {"scan": directives.flag}

    def run(self) -> list[nodes.Node]:
        lists = []
        for source, claims in self.claims_by_source().items():
            items = [
                _item(claim)
                for claim in claims
                if claim["verdict"] != "holds" and claim["scan"] == ("scan" in self.options)
            ]
            if items:
                lists.append(f'<h3>{escape(source)}</h3><ul class="errata">{"".join(items)}</ul>')
        return [nodes.raw("", "".join(lists) or "<p>None.</p>", format="html")]


def _cells(tag: str, values: list[Any]) -> str:
    return "".join(f'<{tag} class="text-right">{value}</{tag}>' for value in values)


def _item(claim: Claim) -> str:
    return (
        f'<li><p class="where"><a href="{escape(claim["link"])}">{rich(claim["where"])}</a> '
        f'<span class="verdict">{claim["verdict"]}</span></p>'
        f"<p><b>Claim:</b> {rich(claim['statement'])}</p>"
        f'<p class="finding"><b>{FINDINGS[claim["verdict"]]}:</b> {rich(claim["summary"])}</p></li>'
    )


def setup(app: Sphinx) -> ExtensionMetadata:
    app.add_directive("errata-counts", ErrataCounts)
    app.add_directive("errata", Errata)
    return {"parallel_read_safe": True}
