"""What makes a forecast acceptable (7.2). Quantities are in MWh."""

from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

from opcom_portal.market.rounding import percent_of, truncate_to


def counted(quantity: Decimal | Fraction) -> Decimal:
    """7.3.1 c, 7.4.1: a figure is cut to one decimal."""
    return truncate_to(quantity, 1)


def available(delivered: Decimal, balancing: Decimal, contracted: Decimal) -> Decimal:
    """7.2.1 d: d = a − b − c. A producer that has sold more than it will make has nothing available."""
    return max(Decimal(0), delivered - balancing - contracted)


def differs(figure: Decimal, reference: Decimal, percent: Decimal) -> bool:
    """7.2.3, 7.2.8, 7.2.14: whether the figure is more than `percent` away from the reference."""
    return abs(Fraction(figure) - Fraction(reference)) > percent_of(reference, percent)


def proposed_need(forecast: Decimal, contracted: Decimal, percent: Decimal) -> Decimal:
    """7.2.12: the given share of the forecast, less what is already contracted."""
    return counted(max(Fraction(0), percent_of(forecast, percent) - Fraction(contracted)))


def last_amendment_day(session_day: date, notice_days: int) -> date:
    """7.2.8, 7.2.14: an amendment comes at least so many calendar days before the session."""
    return session_day - timedelta(days=notice_days)
