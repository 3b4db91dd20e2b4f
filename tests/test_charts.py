import re

from treatyline.reports import charts


def marks(premiums):
    booked = {"paid": 5.0, "outstanding": 2.0, "ibner": None, "ibnyr": 1.0}
    years = [booked | {"name": str(2020 + n), "premium": p} for n, p in enumerate(premiums)]
    return len(re.findall(r"<use [^>]*#17324d", charts.ultimate_by_year(years)))


def test_a_missing_figure_is_not_drawn_as_zero():
    assert marks([9.0, None, 9.0]) == marks([9.0, 0.0, 9.0]) - 1
