"""The procedure's 5.2 as it is printed, an interval at a time in fractions: what the fast path must equal."""

from fractions import Fraction
from math import floor

from opcom_portal.market.rounding import nearest


def interval_values(imbalances, deficit, surplus):
    """From kWh and bani/MWh, each member's bani."""

    def alone(kwh):
        return Fraction(kwh * (deficit if kwh < 0 else surplus), 1000)

    whole = alone(sum(imbalances))
    volume = sum(map(abs, imbalances))
    gain = (whole - sum(map(alone, imbalances))) * 1000 / volume if volume else 0
    exact = [Fraction(kwh, 1000) * (deficit - gain if kwh < 0 else surplus + gain) for kwh in imbalances]
    values = [floor(value) for value in exact]
    largest_remainder_first = sorted(range(len(exact)), key=lambda index: values[index] - exact[index])
    missing_bani = nearest(whole) - sum(values)
    for index in largest_remainder_first[:missing_bani]:
        values[index] += 1
    return values
