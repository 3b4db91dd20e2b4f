"""Which programme to buy, and from whom, where the book lists candidates."""

from treatyline.actuarial import typed_frame
from treatyline.actuarial.optimisation.book import COLUMNS, Candidates
from treatyline.assets.common import Results, progress, result_spec, step, write_result
from treatyline.book.draft import Draft
from treatyline.rebuild import CANDIDATES, FORMULA_INPUTS, YEAR_INPUTS, read_optimisation

_INPUTS = dict.fromkeys((*CANDIDATES, *YEAR_INPUTS, *FORMULA_INPUTS))
_TABLES = {
    "options": "Each programme of the search, against the appetite.",
    "covers": "The terms and price of each cover that it changes.",
    "choice": "Today's programme and the best, on the search's years and on fresh ones.",
    "statement": "The best programme's expected income statement.",
    "additions": "What each proposed cover would change, and its break-even price.",
    "shares": "Each reinsurer's share of the best panel.",
    "panels": "The default charge and price of today's panel and the best.",
}


@step(
    *(
        result_spec(f"search_{name}", "optimisation", text, *_INPUTS)
        for name, text in _TABLES.items()
    )
)
def optimisation(draft: Draft) -> Results:
    tables = {name: typed_frame([], types) for name, types in COLUMNS.items()}
    if candidates := Candidates(*draft.read(*CANDIDATES)):
        progress.info("Optimising the programme and the panel")
        tables = read_optimisation(draft, candidates).tables()
    for name in _TABLES:
        yield write_result(draft, f"search_{name}", tables[name])
