"""The commands that audit a published close."""

from pathlib import Path
from typing import Annotated

import typer

from treatyline.errors import WrongCall
from treatyline.orchestration.options import Book, QuarterName, Revision
from treatyline.quarter import Quarter

app = typer.Typer()
AsJson = Annotated[bool, typer.Option("--json", help="Print all of it, as JSON.")]


@app.command()
def explain(
    book: Book,
    quarter: QuarterName,
    figure: Annotated[str, typer.Argument(metavar="TABLE.COLUMN", help="Like scr.amount.")],
    keys: Annotated[
        list[str] | None,
        typer.Argument(metavar="[KEY=VALUE]...", help="Which row, like module=bscr. KEY= is NULL."),
    ] = None,
    as_json: AsJson = False,
    revision: Revision = None,
) -> None:
    """Show how one figure was made, down to its source rows."""
    from treatyline.audit import explanation
    from treatyline.book.stored import Published
    from treatyline.reports import explanation_text as text

    for key in (key for key in keys or () if "=" not in key):
        raise WrongCall(f"Write {key!r} as KEY=VALUE, in quotes if it has spaces.")
    close = Published(book, Quarter.parse(quarter), revision)
    found = explanation.explain(close, figure, dict(key.split("=", 1) for key in keys or ()))
    print(text.as_json(found) if as_json else text.describe_explanation(found))


@app.command()
def impact(
    book: Book,
    quarter: QuarterName,
    file: Annotated[Path | None, typer.Option(help="An extract, like claims.csv.")] = None,
    row: Annotated[list[int] | None, typer.Option(help="Only this row of it.")] = None,
    claim: Annotated[str | None, typer.Option(help="A claim's reference.")] = None,
    as_json: AsJson = False,
    revision: Revision = None,
) -> None:
    """Show which figures depend on a file, some of its rows, or a claim."""
    from treatyline.audit import explanation
    from treatyline.book.stored import Published
    from treatyline.reports import explanation_text as text

    if bool(file) == bool(claim) or (row and not file):
        raise WrongCall("Give either --file, with any --row, or --claim.")
    close = Published(book, Quarter.parse(quarter), revision)
    found = explanation.impact(close, file.as_posix() if file else None, row or [], claim)
    print(text.as_json(found) if as_json else text.describe_impact(found))


@app.command()
def verify(
    book: Book,
    quarter: QuarterName,
    replay: Annotated[bool, typer.Option(help="Close it again from its archived inputs.")] = True,
    revision: Revision = None,
) -> None:
    """Check a close's files against their hashes, replay it, and compare every mart."""
    from treatyline.audit import verification
    from treatyline.book.signatures import read_signatures
    from treatyline.book.stored import Published
    from treatyline.orchestration.close import close_quarter
    from treatyline.reports.audit_text import describe_verification

    close = Published(book, Quarter.parse(quarter), revision, to_verify=True)
    found = verification.verify(close, close_quarter if replay else None)
    signed = [one for one in read_signatures(book, close.quarter) if one.revision == close.revision]
    print(describe_verification(str(close), found, signed))
    raise typer.Exit(0 if found.holds else 1)


@app.command()
def diff(
    book: Book,
    earlier: QuarterName,
    later: Annotated[
        str, typer.Argument(metavar="QUARTER", help="The same one shows a restatement.")
    ],
    as_json: AsJson = False,
) -> None:
    """Show why the reserves and the SCR moved from one quarter to a later one."""
    from treatyline.audit import changes
    from treatyline.book.stored import Published
    from treatyline.reports import audit_text, explanation_text

    first, last = (Published(book, Quarter.parse(name)) for name in (earlier, later))
    if first.quarter > last.quarter:
        raise WrongCall(f"Give the earlier quarter first: {last.quarter} {first.quarter}")
    if first.quarter < last.quarter:
        found = changes.movements(first, last)
    elif restates := last.manifest["restates"]:
        first = Published(book, last.quarter, restates["revision"])
        found = changes.restatement(first, last.connection, last.manifest["provenance"])
        found |= {"to": str(last), "reason": restates["reason"]}
    else:
        raise WrongCall(f"{last.quarter} has one revision, so there is nothing to compare.")
    print(explanation_text.as_json(found) if as_json else audit_text.describe_movements(found))


@app.command()
def sign(
    book: Book,
    quarter: QuarterName,
    by: Annotated[str, typer.Option(metavar="NAME", help="Who approves it.")],
    note: Annotated[str | None, typer.Option(help="Kept with the signature.")] = None,
) -> None:
    """Record who approved the latest revision. It refuses while a blocking finding is open."""
    from treatyline.audit import sign_off

    if not by.strip():
        raise WrongCall("--by needs a name.")
    signed = sign_off.sign(book, closed := Quarter.parse(quarter), by.strip(), note)
    print(f"{signed.by} signed {closed} r{signed.revision}, whose manifest has the SHA-256")
    print(f"{signed.manifest_sha256}. Keep that outside the book.")


@app.command()
def validate(book: Book, quarter: QuarterName, revision: Revision = None) -> None:
    """Run every validation test on a close, and write the pack."""
    from treatyline.audit import validation, verification
    from treatyline.book.stored import Published
    from treatyline.orchestration.close import close_quarter
    from treatyline.reports.pack import describe_pack, write_pack

    close = Published(book, Quarter.parse(quarter), revision, to_verify=True)
    tests = validation.run_tests(close, verification.verify(close, close_quarter))
    print(describe_pack(tests, write_pack(close, tests)))
    raise typer.Exit(int(any(test["blocks"] for test in tests)))


@app.command()
def docs(
    book: Book,
    quarter: QuarterName,
    output: Annotated[Path, typer.Option(dir_okay=False, help="The page.")] = Path("dbt_docs.html"),
    revision: Revision = None,
) -> None:
    """Write dbt's documentation of a close's models as one page."""
    from treatyline.book import revisions
    from treatyline.book.stored import Published

    close = Published(book, Quarter.parse(quarter), revision)
    from treatyline.assets.dbt_runner import documentation

    output.write_bytes(documentation(close.folder / revisions.DATABASE))
    print(f"Wrote {output}")
