from datetime import date
from decimal import ROUND_DOWN, ROUND_HALF_UP, Decimal

import pytest
from django.utils import translation
from hypothesis import given
from hypothesis import strategies as st

from opcom_portal.market import codes, language
from opcom_portal.market.periods import Month
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.rounding import round_to, truncate_to
from opcom_portal.market.workdays import WorkingDays


@given(st.decimals(-(10**12), 10**12, places=4), st.integers(0, 3))
def test_rounding_is_half_away_from_zero_and_truncation_towards_it(value, places):
    unit = Decimal(1).scaleb(-places)
    assert round_to(value, places) == value.quantize(unit, ROUND_HALF_UP)
    assert truncate_to(value, places) == value.quantize(unit, ROUND_DOWN)


def test_zero_never_has_a_sign():
    assert str(round_to(Decimal("-0.004"), 2)) == "0.00"


def test_hours_follow_the_clock_changes():
    assert [Month(2024, number).hours for number in (2, 3, 4, 10)] == [696, 743, 720, 745]


def test_working_days_skip_weekends_holidays_and_added_days():
    assert WorkingDays().add(date(2024, 4, 30), 2) == date(2024, 5, 7)  # 1 May, then Orthodox Easter
    assert WorkingDays(frozenset({date(2024, 5, 2)})).add(date(2024, 4, 30), 2) == date(2024, 5, 8)
    assert WorkingDays().add(date(2024, 5, 7), -2) == date(2024, 4, 30)


def test_figures_are_written_in_the_readers_language():
    assert language.number(Decimal("-1234567.5"), 2) == "-1,234,567.50"
    with translation.override("ro"):
        assert language.number(Decimal("1234.5"), 1) == "1.234,5"


@pytest.mark.parametrize(
    ("check", "typed", "canonical"),
    [
        (codes.eic, " 30xroexemplu–hm2 ", "30XROEXEMPLU-HM2"),
        (codes.acer, "a0009001x.ro", "A0009001X.RO"),
        (codes.cui, "RO 99000000 1", None),
        (codes.iban, "ro49 aaaa 1b31 0075 9384 0000", "RO49AAAA1B31007593840000"),
        (codes.trade_register, "j40/90001/2015", "J40/90001/2015"),
        (codes.eic, "30XROEXEMPLU-HM3", None),
        (codes.acer, "A0009001X", None),
        (codes.iban, "RO48AAAA1B31007593840000", None),
        (codes.iban, "DE89370400440532013000", None),
        (codes.trade_register, "J99/1/2015", None),
    ],
)
def test_codes_are_made_canonical_or_refused(check, typed, canonical):
    if canonical:
        assert check(typed) == canonical
    else:
        with pytest.raises(Refusal):
            check(typed)
