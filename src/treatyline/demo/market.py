"""The invented market: its cedants, its lines and the programmes that they buy."""

import zlib
from dataclasses import dataclass
from datetime import date

import numpy as np

from treatyline.actuarial.treaty.emergence import Cover
from treatyline.quarter import Quarter

SEED = 2025
YEARS = range(2011, 2026)
# The extracts run a month past the quarter end, as real ones do.
CLOSE_DATE, EXTRACT_DATE = date(2025, 12, 31), date(2026, 1, 31)
# Those at which the book can be closed with its capital, latest first.
QUARTER_ENDS = [Quarter(CLOSE_DATE.year, 4).earlier(ago).end for ago in range(5)]
INFLATION = 0.03
INDEX = "prices"
# The share of a motor year that is paid by each anniversary of its inception.
MOTOR_PAID = (0.01, 0.03, 0.07, 0.15, 0.27, 0.42, 0.57, 0.7, 0.81, 0.89, 0.95, 0.98, 1.0)
RATES = {"EUR": 1.0, "GBP": 1.16, "USD": 0.91, "CHF": 1.05}

CEDANTS = {
    "Alder Mutual": "EUR",
    "Birch General": "GBP",
    "Cedar Assurances": "EUR",
    "Dogwood Casualty": "USD",
    "Elm Versicherung": "EUR",
    "Fir Alpine": "CHF",
    "Ginkgo Seguros": "EUR",
    "Hazel Insurance": "GBP",
    "Ironwood Specialty": "USD",
    "Juniper Mutuelle": "EUR",
    "Kapok Maritime": "USD",
    "Larch Assicurazioni": "EUR",
    "Maple Farmers": "EUR",
    "Nutmeg Trade": "GBP",
    "Olive Regional": "EUR",
    "Poplar Verzekering": "EUR",
    "Quince Cantonale": "CHF",
    "Rowan Northern": "EUR",
}


@dataclass(frozen=True)
class Line:
    """How a line's large losses behave.

    Attributes:
        laws: The severity law and shape of a programme's first and second generator.
        dispersion: Variance of the yearly count over its mean.
        delay: Weibull shape and scale, in months, of the time from loss to first advice.
        settlement_years: Mean time from first advice to settlement.
        estimate_error: Log standard deviation of a first estimate round the final cost.
        has_pattern: Whether the book gives its reporting pattern, or leaves it to be fitted.
    """

    name: str
    threshold: float
    laws: tuple[tuple[str, float], tuple[str, float]]
    dispersion: float
    delay: tuple[float, float]
    settlement_years: float
    estimate_error: float
    has_pattern: bool


LINES = (
    Line("motor", 1e6, (("pareto", 2.1), ("gpd", 0.35)), 1.0, (1.3, 30), 4.5, 0.2, True),
    Line("property", 1.5e6, (("gpd", 0.45), ("pareto", 1.7)), 1.3, (0.9, 3), 1.5, 0.1, False),
    Line("liability", 8e5, (("weibull", 0.7), ("lognormal", 1.2)), 1.6, (1.4, 42), 4, 0.25, True),
    Line("marine", 6e5, (("lognormal", 1.1), ("gpd", 0.3)), 1.0, (1.1, 9), 2.5, 0.15, False),
)


@dataclass(frozen=True)
class Programme:
    """One cedant's treaty for one line, renewed each year.

    Attributes:
        pricing_error: The true frequency over the one that pricing believes.
        severity_error: Likewise, for a loss's excess over the threshold.
    """

    number: int
    seed: int
    treaty_id: str
    cedant: str
    line: Line
    size: float
    frequency: float
    generators: int
    layers: int
    share: float
    inception_month: int
    loss_ratio: float
    pricing_error: float
    severity_error: float

    @property
    def currency(self) -> str:
        return CEDANTS[self.cedant]

    @property
    def cover(self) -> Cover:
        return Cover(risks_attaching=self.line.name == "marine")

    @property
    def has_history(self) -> bool:
        return self.number % 50 < 17

    @property
    def is_calibrated(self) -> bool:
        """Whether its latest generators are left blank, for the close to calibrate."""
        return self.has_history and self.number % 50 >= 13

    @property
    def is_per_event(self) -> bool:
        return self.line.name == "property" and self.number % 7 == 1

    @property
    def is_indexed(self) -> bool:
        return self.line.name == "motor" and self.number % 7 == 0 and self.number > 0

    def stream(self, *names: object) -> np.random.Generator:
        return stream(*names, seed=self.seed)


def stream(*names: object, seed: int = SEED) -> np.random.Generator:
    """Return the random stream of one named thing, which nothing else disturbs."""
    return np.random.default_rng([seed, zlib.crc32(repr(names).encode())])


def programmes(scale: int, seed: int = SEED, severity_spread: float = 0.0) -> list[Programme]:
    cedants = list(CEDANTS)
    result = []
    for number in range(50 * scale):
        lap, place = divmod(number, len(cedants))
        cedant, line = cedants[place], LINES[(place + lap) % len(LINES)]
        suffix = f"-{lap // len(LINES) + 1}" if lap >= len(LINES) else ""
        treaty_id = f"{cedant[:3]}-{line.name[:3]}{suffix}".upper()
        random = stream("programme", treaty_id, seed=seed)
        result.append(
            Programme(
                number,
                seed,
                treaty_id,
                cedant,
                line,
                size=random.uniform(0.7, 1.6),
                frequency=random.uniform(4, 11),
                generators=1 + number % 2,
                layers=1 + number % 3,
                share=float(random.choice([0.1, 0.15, 0.2, 0.25, 0.3, 0.4])),
                inception_month=1 if line.has_pattern else int(random.choice([1, 1, 4, 7])),
                loss_ratio=random.uniform(0.68, 0.82),
                pricing_error=random.lognormal(-0.02, 0.2),
                severity_error=random.lognormal(-(severity_spread**2) / 2, severity_spread),
            )
        )
    return result


def rounded(value: float, digits: int = 3) -> float:
    return float(f"{value:.{digits}g}")
