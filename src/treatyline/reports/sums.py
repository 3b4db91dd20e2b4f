"""SQL for totals. A sum of doubles depends on the order of the rows; a sum of decimals does not."""


def exact_sum(amount: str) -> str:
    return f"sum(cast({amount} as decimal(38, 4)))"


def sums(*columns: str) -> str:
    return ", ".join(f"{exact_sum(name)} as {name}" for name in columns)
