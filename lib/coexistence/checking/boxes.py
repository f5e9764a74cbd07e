"""How claims look: one box each in the text, or rows of a folded table."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from coexistence.checking.evidence import Counterexample, Evidence
from coexistence.checking.markup import rich, style

MIME_TYPE = "application/vnd.coexistence.claims+json"
SCAN_NOTE = "This may be a fault of the scanned copy that we worked from, not of the source."

# Verdict → its sign, its name, and the heading of its one-line summary.
VERDICTS = {
    "holds": ("✓", "Holds", "Note"),
    "misprint": ("✎", "Misprint", "Correction"),
    "fails": ("✗", "Fails as stated", "What is true"),
    "underspecified": ("?", "Underspecified", "Our choice"),
}


@dataclass(frozen=True)
class Claim:
    """A statement of a source, with its verdict and the evidence for it."""

    id: str
    source: str
    where: str
    statement: str
    verdict: str
    scan: bool
    summary: str
    evidence: tuple[Evidence, ...]
    row: bool


@dataclass(frozen=True)
class Slip:
    """A slip with nothing to compute, and hence no verdict."""

    where: str
    text: str
    scan: bool


def box(claim: Claim) -> dict[str, Any]:
    """The notebook output of a claim that stands in the text."""
    html = (
        f'<div class="cx-claim" {_attributes(claim)}>'
        f'<div class="cx-head">{_badge(claim.verdict)} '
        f'<span class="cx-where">{rich(claim.where)}</span></div>{_body(claim)}</div>'
    )
    return _bundle(html, _text(claim), [claim])


def table(claims: Sequence[Claim], slips: Sequence[Slip]) -> dict[str, Any]:
    """The count of all verdicts, then the remaining claims and the slips, folded."""
    counts = Counter(claim.verdict for claim in claims if not claim.scan)
    scans = sum(claim.scan for claim in claims)
    tally = [f"{_badge(verdict)} {counts[verdict]}" for verdict in VERDICTS]
    words = [f"{verdict} {counts[verdict]}" for verdict in VERDICTS]
    if scans:
        words.append(f"possible faults of the scan {scans}")
        tally.append(f"<b class='cx-badge'>Perhaps only in the scan</b> {scans}")
    checked = f"{_count(len(claims), 'claim')} checked"
    rows = [claim for claim in claims if claim.row]
    lines = [
        f'<tr {_attributes(claim)}><th scope="row">{_badge(claim.verdict)} '
        f'<span class="cx-where">{rich(claim.where)}</span></th><td>{_body(claim)}</td></tr>'
        for claim in rows
    ] + [
        f'<tr><th scope="row"><b class="cx-badge">Slip</b> <span class="cx-where">'
        f"{rich(slip.where)}</span></th><td>{rich(slip.text)}{_scan(slip.scan)}</td></tr>"
        for slip in slips
    ]
    contents = {"further claim": len(rows), "small slip": len(slips)}
    title = " and ".join(_count(number, noun) for noun, number in contents.items() if number)
    folded = f"<details><summary>{title}</summary><table>{''.join(lines)}</table></details>"
    html = (
        f'<div class="cx-ledger"><div class="cx-tally"><b>{checked}</b> '
        f"{' '.join(f'<span>{part}</span>' for part in tally)}</div>{folded if lines else ''}</div>"
    )
    text = [f"{checked}: {', '.join(words)}", *map(_text, rows)]
    text += [f"slip ({slip.where}): {slip.text}" for slip in slips]
    return _bundle(html, "\n".join(text), rows)


def differences(claims: Sequence[Claim]) -> dict[str, Any]:
    """One line for each claim that does not hold, linked to its evidence."""
    differing = sorted((c for c in claims if c.verdict != "holds"), key=lambda claim: claim.scan)
    items = "".join(
        f'<li>{_badge(claim.verdict)} <a href="#claim-{claim.id}">{rich(claim.where)}</a>. '
        f"{rich(claim.summary)}{' <i>(Perhaps only in the scan.)</i>' if claim.scan else ''}</li>"
        for claim in differing
    )
    text = "\n".join(f"{claim.verdict} ({claim.where}): {claim.summary}" for claim in differing)
    html = f'<ul class="cx-ledger cx-differences">{items}</ul>' if items else "Every claim holds."
    return _bundle(html, text or "Every claim holds.", [])


def _bundle(html: str, text: str, claims: Sequence[Claim]) -> dict[str, Any]:
    bundle: dict[str, Any] = {"text/plain": text}
    bundle["text/html"] = html + style("coexistence.checking", "claims")
    if claims:
        keys = ("id", "source", "where", "statement", "verdict", "scan", "summary")
        bundle[MIME_TYPE] = {"claims": [{k: getattr(claim, k) for k in keys} for claim in claims]}
    return bundle


def _attributes(claim: Claim) -> str:
    return f'id="claim-{claim.id}" data-claim="{claim.id}" data-verdict="{claim.verdict}"'


def _badge(verdict: str) -> str:
    sign, name, _ = VERDICTS[verdict]
    return f'<b class="cx-badge cx-{verdict}"><span aria-hidden="true">{sign}</span> {name}</b>'


def _body(claim: Claim) -> str:
    summary = f"<b>{VERDICTS[claim.verdict][2]}.</b> {rich(claim.summary)}"
    return (
        f'<div class="cx-statement">{rich(claim.statement)}</div>'
        + (f'<div class="cx-summary">{summary}</div>' if claim.summary else "")
        + _scan(claim.scan)
        + "".join(map(_evidence, claim.evidence))
    )


def _scan(scan: bool) -> str:
    return f'<div class="cx-scan">{SCAN_NOTE}</div>' if scan else ""


def _evidence(piece: Evidence) -> str:
    lines = "".join(
        f"<dt>{heading}</dt><dd>{rich(text)}</dd>" for heading, text in piece.lines.items()
    )
    return (
        f'<div class="cx-evidence"><div class="cx-label">{rich(piece.label)} '
        f'<span class="cx-finding">{_finding(piece)}</span></div><dl>{lines}</dl></div>'
    )


def _finding(piece: Evidence) -> str:
    if isinstance(piece, Counterexample):
        return "(counter-example)"
    agrees = "agrees" if piece.numerical else "agrees exactly"
    if piece.printed_agrees is False:
        return f"(printed differs{f', corrected {agrees}' if piece.corrected_agrees else ''})"
    return "(true)" if "Found" in piece.lines else f"({agrees})"


def _text(claim: Claim) -> str:
    lines = [f"{claim.id} ({claim.where}): {claim.verdict}", f"  {claim.statement}"]
    lines += [f"  {line}" for line in (claim.summary, SCAN_NOTE * claim.scan) if line]
    for piece in claim.evidence:
        lines.append(f"  {piece.label} {_finding(piece)}")
        lines += [f"    {heading}: {text}" for heading, text in piece.lines.items()]
    return "\n".join(lines).replace(r"\displaystyle ", "")


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
