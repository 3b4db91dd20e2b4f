"""What the command line says when a close ends."""

from pathlib import Path

from treatyline.book import revisions
from treatyline.book.database import connect
from treatyline.reports.figures import amount, counted, percent
from treatyline.reports.headline import read_headline
from treatyline.reports.text import aligned

_AMOUNTS = {
    "premium": "Premium",
    "paid": "Paid",
    "outstanding": "Outstanding",
    "ibner": "IBNER",
    "ibnyr": "IBNYR",
    "ultimate": "Ultimate",
    "unexpired_loss": "Unexpired loss",
}


def summarise(folder: Path, unchanged: bool) -> str:
    report = f"Report: {folder / revisions.REPORT}"
    if unchanged:
        quarter = folder.parent.name
        return f"Nothing has changed since {quarter} {folder.name}: no new revision.\n{report}"

    with connect(folder / revisions.DATABASE, read_only=True) as connection:
        close = read_headline(connection)
    lines = [f"Closed {close.quarter} as {folder.name}."]
    if book := close.treaties:
        lines += ["", f"{counted(book['layers'], 'treaty layer')}, in {close.currency}:"]
        lines.append(aligned([[f"  {label}", amount(book[k])] for k, label in _AMOUNTS.items()]))
        if missing := book["layers_without_ibnyr"]:
            lines.append(f"  The totals have no IBNYR for {counted(missing, 'layer')}.")
        lines.append("")
    if close.triangles:
        lines.append(f"Triangles: {close.triangles_projected} of {close.triangles} projected.")
    for cover in close.covers:
        psap, psnem, scr = (amount(cover[name]) for name in ("psap", "psnem", "one_year_scr"))
        lines.append(f"{cover['segment']}: PSAP {psap}, PSNEM {psnem}, reserve SCR {scr}.")
    if close.fac:
        contracts, premium = close.fac["contracts"], amount(close.fac["ceded_premium"])
        lines.append(f"FAC: {counted(contracts, 'contract')}, {close.currency} {premium} ceded.")
    if capital := close.capital:
        scr, ratio = amount(capital["scr"]), percent(capital["solvency_ratio"])
        lines.append(f"SCR: {scr} by the standard formula, with a solvency ratio of {ratio}.")
        if close.scr_doubts:
            lines.append(f"  It {' and '.join(close.scr_doubts)}: see Capital in the report.")
    accepted = f", and {close.accepted_warnings:,} accepted" if close.accepted_warnings else ""
    return "\n".join([*lines, f"Breaks and warnings: {close.open_warnings:,}{accepted}.", report])
