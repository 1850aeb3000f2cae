"""How large a book and its scenarios may be. Within these, no call takes a minute."""

from fourtwo_core.errors import InputError

MAX_POSITIONS = 10_000
#: Each expiry of each market has a law of its own to work out, and so has each capped variance swap.
MAX_EXPIRIES = 2_000
MAX_SCENARIOS = 1_000
#: Positions times scenarios.
MAX_PRICES = 3_000_000
#: Expiries times the states of the model in which they are priced.
MAX_LAWS = 15_000


def check_count(positions: int) -> None:
    if positions > MAX_POSITIONS:
        raise InputError(f"positions is too large: {positions:,} rows, and the limit is {MAX_POSITIONS:,}")


def check_expiries(expiries: int) -> None:
    if expiries > MAX_EXPIRIES:
        raise InputError(f"the book has {expiries:,} different expiries, and the limit is {MAX_EXPIRIES:,}")


def check_scenarios(scenarios: int, positions: int, laws: int) -> None:
    if scenarios > MAX_SCENARIOS:
        raise InputError(f"moves and days make {scenarios:,} scenarios, and the limit is {MAX_SCENARIOS:,}")
    advice = "ask for fewer moves or days, or split the book"
    if (prices := scenarios * positions) > MAX_PRICES:
        raise InputError(f"the scenarios need {prices:,} prices, and the limit is {MAX_PRICES:,}: {advice}")
    if laws > MAX_LAWS:
        raise InputError(
            f"the scenarios price an expiry afresh {laws:,} times, and the limit is {MAX_LAWS:,}: {advice}"
        )
