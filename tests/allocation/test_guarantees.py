from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse

from allocation.operations import contracts
from allocation.queries import cover, session_runs
from allocation.views import participant_tasks
from opcom_portal.administration.guarantees import record_event
from opcom_portal.administration.reminders import remind
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Mail
from opcom_portal.registry.models import Company, Guarantee, Parameter, ReverseCharge
from tests.support.market import MAY, at

# The supplier's May: 6,000 MWh × 450, 0.05 lei/MWh and 10,000 lei, each with 19% VAT.
ANNUAL_NEED = Decimal("3225257.00")
# With 100 MWh more at 400.
WITH_REQUEST = ANNUAL_NEED + Decimal("47605.95")
BAN = Decimal("0.01")


def may_cover(market, login="supplier"):
    return cover.monthly_covers(market.session(MAY), cover.buyer_licences())[market.companies[login]]


def left_out(run):
    first_month = session_runs.input_of(run).months[0]
    return [(party.licence_id, party.cause) for party in first_month.left_out]


def event(market, kind, day, amount=0, **options):
    guarantee = market.companies["supplier"].guarantees.first()
    return record_event(
        guarantee, kind, at(day).date(), "Test", Decimal(amount), actor=market.clerk, now=at(day), **options
    )


def test_the_need_is_energy_and_tariffs_each_with_its_vat(allocated):
    allocated.forecast("supplier", 100)
    assert (may_cover(allocated).committed.total, may_cover(allocated).wanted.total) == (
        ANNUAL_NEED,
        WITH_REQUEST,
    )
    ReverseCharge.objects.create(company=allocated.companies["supplier"], first_day=date(2024, 1, 1))
    assert may_cover(allocated).committed.total == ANNUAL_NEED - 513_000
    licence = allocated.licence("supplier")
    contracts.record_tariff_paid(
        allocated.year, licence, date(2024, 2, 1), "OP 1", actor=allocated.clerk, now=at("2024-02-01")
    )
    assert may_cover(allocated).committed.total == 2_700_357


def test_a_company_with_two_licences_covers_both_from_one_pot(allocated):
    need = may_cover(allocated, "grid").committed
    assert (need.quantity, need.administration) == (4000, 20_000)


@pytest.mark.parametrize(
    ("held", "cause"),
    [
        (WITH_REQUEST, None),
        (WITH_REQUEST - BAN, "request-cover"),
        (ANNUAL_NEED, "request-cover"),
        (ANNUAL_NEED - BAN, "annual-cover"),
    ],
)
def test_a_monthly_session_tests_the_annual_quantity_and_then_the_request(allocated, held, cause):
    allocated.forecast("hydro", 1000)
    allocated.forecast("supplier", 100)
    allocated.amend("supplier", held, "2024-04-22")
    run = allocated.publish(MAY)
    pk = allocated.licence("supplier").pk
    assert left_out(run) == ([(pk, cause)] if cause else [])
    assert list(session_runs.input_of(run).uncovered) == ([pk] if cause == "annual-cover" else [])
    assert allocated.quantity("supplier", procedure="monthly") == (0 if cause else 100)


def test_a_request_that_fails_the_test_does_not_count_against_supply(allocated):
    for login, quantity in (("hydro", 7000), ("rival", 6500), ("supplier", 9000)):
        allocated.forecast(login, quantity)
    allocated.amend("supplier", ANNUAL_NEED, "2024-04-01")
    allocated.publish(MAY)
    assert allocated.quantity("rival", procedure="monthly") == 6500  # above its headroom of 6,000


@pytest.mark.parametrize(("last_day", "held"), [("2024-06-20", 5_000_000), ("2024-06-19", 0)])
def test_a_guarantee_counts_only_if_it_outlasts_the_payment_day(allocated, last_day, held):
    allocated.amend("supplier", 5_000_000, "2024-04-01", last_day)
    assert may_cover(allocated).held == held


@pytest.mark.parametrize(("held", "admitted"), [("9651971.00", True), ("9651970.99", False)])
def test_the_annual_session_tests_the_dearest_month(market, held, admitted):
    market.amend("supplier", held, "2023-12-01")  # January: all 18,000 MWh
    run = market.publish_annual()
    assert left_out(run) == ([] if admitted else [(market.licence("supplier").pk, "year-cover")])


def test_sessions_wait_for_the_values_that_the_rules_do_not_give(market, visit):
    Parameter.objects.filter(key="macee.single_buyer_tariff").delete()
    with pytest.raises(Refusal, match="single-buyer tariff” has no value"):
        market.publish_annual()
    assert "Set the parameter" in visit(market.clerk).get("/").text


def test_amendments_executions_and_release_change_the_balance_from_their_day(market):
    market.amend("supplier", 1000, "2024-02-01", "2024-12-31")
    event(market, "execution", "2024-03-01", 400)
    with pytest.raises(Refusal, match=r"at most 600\.00 lei"):
        event(market, "execution", "2024-03-02", "600.01")
    with pytest.raises(Refusal, match="already recorded"):
        event(market, "execution", "2024-03-01", 400)
    with pytest.raises(Refusal, match=r"cannot be before 01\.03\.2024"):
        market.amend("supplier", 5, "2024-02-15")
    assert event(market, "release", "2024-04-01").amount == 600
    with pytest.raises(Refusal, match="was released"):
        market.amend("supplier", 5, "2024-05-01")
    guarantee = Guarantee.objects.get(company=market.companies["supplier"])
    assert [guarantee.available_on(date(2024, month, 1)) for month in (1, 2, 3, 4)] == [10**8, 1000, 600, 0]


def test_a_guarantee_that_is_still_needed_is_released_only_on_purpose(allocated, visit):
    with pytest.raises(Refusal, match=r"3,225,257\.00 lei short"):
        event(allocated, "release", "2024-04-01")
    guarantee = allocated.companies["supplier"].guarantees.get()
    assert not guarantee.events.exists()
    event(allocated, "release", "2024-04-01", even_if_needed=True)
    assert (
        visit(allocated.clerk)
        .post(reverse("admin:registry_guarantee_change", args=[guarantee.pk]))
        .status_code
        == 403
    )


def test_the_buyer_is_warned_of_the_exact_top_up_and_of_an_expiry(allocated):
    allocated.amend("supplier", 3_000_000, "2024-04-01")
    allocated.amend("rival", 10**7, "2024-04-01", "2024-12-20")

    def warnings(login, today):
        tasks = participant_tasks.tasks(Company.objects.filter(pk=allocated.companies[login].pk), today)
        return [(task.detail, task.due) for task in tasks if "guarantee" in task.title]

    assert warnings("supplier", date(2024, 3, 20)) == [
        ("225,257.00 lei more, valid until 20.06.2024.", date(2024, 4, 22))
    ]
    assert warnings("rival", date(2024, 8, 1)) == []
    assert date(2024, 12, 20) in [due for _detail, due in warnings("rival", date(2024, 11, 25))]


def test_a_reminder_goes_out_once_before_each_deadline_to_who_has_not_acted(market):
    def reminded():
        return sorted(
            address
            for mail in Mail.objects.filter(subject__contains="Anexa 1 pentru")
            for address in mail.recipients
        )

    market.submit("hydro", market.annex_1(), "2023-11-01")
    remind(at("2023-11-20"))
    assert reminded() == []
    for day in ("2023-11-21", "2023-11-21", "2023-11-24", "2023-11-25"):
        remind(at(day))
    assert reminded() == ["thermo@contacts.example"]
