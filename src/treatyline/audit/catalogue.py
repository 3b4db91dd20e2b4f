"""The validation tests."""

from typing import NamedTuple


class Test(NamedTuple):
    """`blocks` is whether a failure that nobody has explained stops sign-off."""

    title: str
    question: str
    in_every_close: bool = True
    blocks: bool = False


TESTS = {
    "replay": Test("Replay", "Do the archived inputs give the same figures?", False, True),
    "coherence": Test("Coherence", "Do the simulated figures agree with each other?", blocks=True),
    "mirror": Test("Mirror calculation", "Does SQL get what the numerics get?", blocks=True),
    "booked": Test("Implied against booked", "Is what is booked near the model?", blocks=True),
    "volatility": Test("Volatility", "Is one year's spread in line with the ultimate one?"),
    "stability": Test("Stability", "Would other random numbers give the same capital?"),
    "sensitivity": Test("Sensitivities", "Which choices move the capital?", False),
    "alternative": Test("Alternative model", "Does another model give much the same?"),
    "backtest": Test("Back-tests", "Did what came fall where the models expected it?"),
    "stress": Test("Stress and reverse stress", "Which shocks would use up the SCR?", False),
    "assumptions": Test("Assumptions", "Do the data bear out what the models assume?"),
    "findings": Test("Findings", "Is any open finding too serious to sign with?", blocks=True),
}
