"""Read and check 500,000 synthetic claim rows, then ten times as many.

python benchmarks/intake.py [--rows N] [--french]
"""

import argparse
import sys
import tempfile
from datetime import date, timedelta
from pathlib import Path

import numpy as np
from measure import TREATYLINE, measure

# What a close does before dbt: the same reading and checks, with the rules in Great Expectations.
GATE = """
import sys
from pathlib import Path
from treatyline.book.checking import checked_book
from treatyline.expectations.suites import validate
from treatyline.quarter import Quarter
with checked_book(Path(sys.argv[1]), Quarter(2025, 4), validate):
    pass
"""
LAYERS = 2000


def write_book(book: Path, rows: int, french: bool) -> None:
    """Four advices a claim, every amount different, and all of it consistent with the terms."""
    extracts = book / "extracts"
    extracts.mkdir(parents=True)
    (book / "book.toml").write_text('currency = "EUR"')
    (extracts / "treaties.csv").write_text(
        "treaty_id,uw_year,layer,cedant,lob,type,currency,inception,expiry,retention\n"
        + "".join(
            f"T{n},2020,1,C,motor,xl,EUR,2020-01-01,2020-12-31,100000\n" for n in range(LAYERS)
        )
    )
    form = "%d/%m/%Y" if french else "%Y-%m-%d"
    days = [(date(2020, 1, 1) + timedelta(n)).strftime(form) for n in range(2000)]
    marks = str.maketrans({",": "\xa0", ".": ","} if french else {",": ""})
    separator = ";" if french else ","
    header = "claim_id treaty_id uw_year layer occurrence_date advice_date status currency"
    costs = np.random.default_rng(1).lognormal(12, 1, rows // 4)
    with (extracts / "claims.csv").open("w", encoding="cp1252") as file:
        print(*header.split(), "paid", "outstanding", "fgu", sep=separator, file=file)
        for row in range(rows):
            claim, step = divmod(row, 4)
            cost, lost = costs[claim] * (1 + step / 10), claim % 365
            amounts = (cost * step / 4, cost * (1 - step / 4), cost + 100_000)
            cells = [f"CL-{claim:08}", f"T{claim % LAYERS}", "2020", "1", days[lost]]
            cells += [days[lost + 30 + 300 * step], "revised" if step else "initial", "EUR"]
            cells += [f"{amount:,.2f}".translate(marks) for amount in amounts]
            file.write(separator.join(cells) + "\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=500_000)
    parser.add_argument("--french", action="store_true", help="cp1252, semicolons, 1 234,50")
    options = parser.parse_args()

    print(f"{'':18}{'rows':>11}{'seconds':>9}{'ratio':>7}{'peak MB':>9}")
    first: dict[str, float] = {}
    for rows in (options.rows, 10 * options.rows):
        with tempfile.TemporaryDirectory() as book:
            write_book(Path(book), rows, options.french)
            commands = {
                "treatyline check": [TREATYLINE, "check", book, "2025Q4"],
                "a close's gate": [sys.executable, "-P", "-c", GATE, book],
            }
            for name, command in commands.items():
                cost = measure(command)
                ratio = cost.seconds / first.setdefault(name, cost.seconds)
                figures = f"{rows:11,}{cost.seconds:9.1f}{ratio:7.1f}{cost.megabytes:9.0f}"
                print(f"{name:18}{figures}", flush=True)


if __name__ == "__main__":
    main()
