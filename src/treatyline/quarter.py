"""The calendar quarter that a close is for."""

import calendar
import re
from dataclasses import dataclass
from datetime import date

from treatyline.errors import WrongCall

YEARS = range(1980, 2060)


@dataclass(frozen=True, order=True)
class Quarter:
    year: int
    number: int

    @classmethod
    def parse(cls, text: str) -> "Quarter":
        match = re.fullmatch(r"([0-9]{4})[- ]?[QqTt]([1-4])", text.strip())
        if not match or int(match[1]) not in YEARS:
            raise WrongCall(
                f"{text!r} is not a quarter from {YEARS[0]} to {YEARS[-1]}. Write it like 2025Q4."
            )
        return cls(int(match[1]), int(match[2]))

    @property
    def end(self) -> date:
        month = 3 * self.number
        return date(self.year, month, calendar.monthrange(self.year, month)[1])

    @property
    def end_month(self) -> int:
        """The months from the start of year 0 to the end of the quarter."""
        return 12 * self.year + 3 * self.number

    def since(self, other: "Quarter") -> int:
        return (self.end_month - other.end_month) // 3

    def earlier(self, quarters: int) -> "Quarter":
        year, number = divmod(4 * self.year + self.number - 1 - quarters, 4)
        return Quarter(year, number + 1)

    def __str__(self) -> str:
        return f"{self.year}Q{self.number}"
