"""The moves' acceptance rates, for people to read."""

from ..analysis import Result


def percent(rate: float) -> str:
    """A rare move keeps two digits, so that it does not look like one that is never accepted."""
    return f"{rate:.0%}" if rate >= 0.1 else f"{100 * rate:.2g}%"


def acceptance_line(result: Result) -> str:
    rates = (f"{name} {percent(rate)}" for name, rate in result.acceptance_rates.items())
    return f"Acceptance rates: {', '.join(rates)}"
