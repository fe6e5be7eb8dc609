import json
from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied
from django.urls import reverse

from allocation.operations import calendar, sessions
from allocation.queries import progress, results
from allocation.runs import ANNUAL_RUN, MONTHLY_RUN
from opcom_portal.market.periods import Month
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Run
from opcom_portal.records.operations.uploads import Arrival
from opcom_portal.registry.models import Company, Parameter, Registration
from tests.allocation.helpers import calculate
from tests.support.market import ANNUAL, MAY, at

SESSION_DAY = at("2024-04-22")


def draft(market, **options):
    return sessions.run_session(market.session(MAY), actor=market.clerk, now=SESSION_DAY, **options)


def publish(market, run, actor=None, now=SESSION_DAY, **options):
    sessions.publish_session(market.session(MAY), run, actor=actor or market.checker, now=now, **options)


def test_the_annual_session_allocates_twelve_months_at_the_contract_dates_price(allocated):
    assert [allocated.allocation(*party).quantity for party in ANNUAL] == [
        10000,
        5000,
        2000,
        3000,
        1000,
        6000,
        3000,
    ]
    january = allocated.allocation("supplier", month=Month(2024, 1))
    assert (january.quantity, january.power, january.price) == (12000, Decimal("16.129"), 450)
    assert allocated.allocation("supplier", month=Month(2024, 12)).price == 450
    ids = [buyer.id for buyer in ANNUAL_RUN.input_of(allocated.session().run).months[0].buyers]
    assert {f"{allocated.companies['grid'].eic}/F", allocated.companies["rival"].eic} < set(ids)


def test_a_monthly_session_caps_at_the_headroom_and_drops_a_late_entrant(allocated):
    allocated.register("late", "Târziu Test S.R.L.", ["F"])
    for login, quantity in (("hydro", 9000), ("supplier", 20000), ("rival", 6000), ("late", 500)):
        allocated.forecast(login, quantity)
    allocated.publish(MAY)
    allocations = {
        login: allocated.allocation(login, monthly=True) for login in ("supplier", "rival", "late")
    }
    assert [allocation.quantity for allocation in allocations.values()] == [
        6000,
        3000,
        0,
    ]  # 12,000 and 6,000 of headroom share 9,000
    assert allocations["supplier"].price == 400


def test_a_late_entrant_is_served_when_supply_is_ample(allocated):
    allocated.register("late", "Târziu Test S.R.L.", ["F"])
    allocated.forecast("hydro", 9000)
    allocated.forecast("late", 500)
    allocated.publish(MAY)
    assert (
        allocated.allocation("late", monthly=True).quantity
        == allocated.allocation("hydro", monthly=True).quantity
        == 500
    )


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (
            lambda company: Registration.objects.create(
                company=company, status="suspended", since=date(2024, 4, 20)
            ),
            "registration",
        ),
        (lambda company: company.licences.update(last_day=date(2024, 4, 30)), "licence"),
        (lambda company: company.brp_periods.update(last_day=date(2024, 4, 21)), "brp"),
        (lambda company: Company.objects.filter(pk=company.pk).update(acer=""), "acer"),
    ],
)
def test_a_party_that_lost_its_standing_is_left_out_and_told_why(allocated, visit, spoil, cause):
    for login in ("hydro", "supplier", "rival"):
        allocated.forecast(login, 100)
    spoil(allocated.companies["rival"])
    run = allocated.publish(MAY)
    assert [party.cause for party in MONTHLY_RUN.input_of(run).left_out] == [cause]
    assert allocated.allocation("supplier", monthly=True).quantity == 100
    url = allocated.session(MAY).get_absolute_url()
    assert "Left out of the session" in visit(allocated.users["rival"]).get(url).text
    assert "Left out of the session" not in visit(allocated.users["supplier"]).get(url).text


def test_sessions_need_what_they_stand_on(market):
    with pytest.raises(Refusal, match="ANRE has given no figures"):
        market.publish()
    with pytest.raises(Refusal, match="Publish the annual session first"):
        draft(market)
    with pytest.raises(PermissionDenied):
        sessions.run_session(market.session(), actor=market.anre, now=SESSION_DAY)


def test_a_second_person_publishes_and_only_once(allocated, visit):
    allocated.forecast("supplier", 100)
    run = draft(allocated)
    assert draft(allocated) == run
    assert (
        not visit(allocated.users["supplier"])
        .get(allocated.session(MAY).get_absolute_url())
        .context["allocations"]
    )
    with pytest.raises(Refusal, match="second member of staff"):
        publish(allocated, run, allocated.clerk)
    publish(allocated, run)
    with pytest.raises(Refusal, match="already published"):
        publish(allocated, run)


def test_a_one_person_installation_may_turn_the_second_person_off(allocated, settings):
    settings.OPCOM_SECOND_PERSON = False
    publish(allocated, draft(allocated), allocated.clerk)
    assert allocated.session(MAY).run.publication.published_by == allocated.clerk


@pytest.mark.parametrize(
    "change",
    [
        lambda market: market.forecast("supplier", 100),
        lambda market: Parameter.objects.create(
            key="macee.price", since=date(2024, 4, 20), number=390, source="Test"
        ),
    ],
)
def test_a_draft_whose_inputs_changed_cannot_be_published(allocated, change):
    first = draft(allocated)
    change(allocated)
    with pytest.raises(Refusal, match="inputs have changed"):
        publish(allocated, first)
    second = draft(allocated)
    with pytest.raises(Refusal, match="newer draft"):
        publish(allocated, first)
    publish(allocated, second)
    assert allocated.session(MAY).run.version == 2


def test_publishing_early_needs_a_reason_and_closes_the_session(allocated):
    run = draft(allocated)
    with pytest.raises(Refusal, match="give a reason"):
        publish(allocated, run, now=at("2024-04-10"))
    assert not Run.objects.get(pk=run.pk).is_published
    publish(allocated, run, now=at("2024-04-10"), early_reason="Agreed with ANRE")
    with pytest.raises(Refusal, match="It takes only what staff record"):
        allocated.forecast("supplier", 100, "2024-04-11")


def test_a_correction_names_what_it_replaces_and_shows_the_difference(allocated, visit):
    first = allocated.publish_may()
    with pytest.raises(Refusal, match="nothing to correct"):
        draft(allocated, reason="None")
    allocated.submit(
        "clerk",
        allocated.monthly_annex("thermo", 250),
        "2024-04-23",
        arrival=Arrival("email", at("2024-04-14")),
    )
    assert progress.SessionProgress(allocated.session(MAY), allocated.clerk, date(2024, 4, 23)).has_changed
    with pytest.raises(Refusal, match="needs a reason"):
        draft(allocated)
    second = draft(allocated, reason="An e-mail was overlooked.")
    assert second.replaces == first and allocated.allocation("supplier", monthly=True).quantity == 600
    assert sorted(row.change for row in results.quantity_changes(first, second)) == [100, 150, 250]
    assert (
        "What changes against version 1"
        in visit(allocated.checker).get(allocated.session(MAY).get_absolute_url()).text
    )
    publish(allocated, second, now=at("2024-04-23"))
    assert allocated.allocation("supplier", monthly=True).quantity == 750


def test_a_downloaded_run_is_recomputed_from_its_own_input(allocated, visit):
    client, annual = visit(allocated.anre), allocated.session().run
    urls = [reverse("records:run_file", args=[run.pk]) for run in (annual, allocated.publish_may())]
    files = [
        json.loads(client.get(url).content)
        for url in (*urls, reverse("allocation:run_month_file", args=[annual.pk, MAY]))
    ]
    assert [file["input"]["kind"] for file in files] == ["macee-year", "macee-monthly", "macee-annual"]
    assert all(calculate(file["input"]) == file["result"] for file in files)


def test_a_participant_sees_why_with_its_own_numbers(allocated, visit):
    allocated.publish_may()
    page = (
        visit(allocated.users["supplier"])
        .get(allocated.allocation("supplier", monthly=True).get_absolute_url())
        .text
    )
    for formula in (
        "min(900.0; 18,000.0 − 6,000.0) = 900.0",
        "900.0 × 1,000.0 ÷ 1,500.0 = 600.0",
        "÷ 744 h = 0.806 MW",
    ):
        assert formula in page


def test_staff_see_who_is_missing(allocated):
    for login in ("hydro", "thermo", "tso", "supplier"):
        allocated.forecast(login, 1)
    allocated.forecast("grid", 1, kind="OD")
    missing = progress.SessionProgress(allocated.session(MAY), allocated.clerk, date(2024, 4, 16)).missing
    assert missing == [allocated.licence("rival"), allocated.licence("grid", "F")]


def test_any_year_opens_once_and_its_calendar_stays_in_order(market, visit):
    client, data = (
        visit(market.clerk),
        {"number": 2031, "annual_day": 21, "monthly_day": 20, "first_month": 11},
    )
    assert (
        "before the deadline" in client.post(reverse("allocation:open_year"), data | {"monthly_day": 10}).text
    )
    year = client.post(reverse("allocation:open_year"), data, follow=True).context["year"]
    assert [str(session.held_on) for session in year.sessions.all()] == [
        "2030-12-23",
        "2031-10-20",
        "2031-11-20",
    ]
    assert "already open" in client.post(reverse("allocation:open_year"), data).text
    with pytest.raises(Refusal, match="before delivery starts"):
        calendar.reschedule(
            year, {}, {year.annual.pk: (None, date(2031, 1, 1))}, actor=market.clerk, now=SESSION_DAY
        )
    url = reverse("allocation:calendar", args=[2031])
    dates = {field.name: field.value() for field in client.get(url).context["form"]}
    client.post(url, dates | {"annex_1_due": "2030-11-30"})
    year.refresh_from_db()
    assert year.annex_1_due == date(2030, 11, 30)


def test_a_licence_known_to_end_gets_nothing_for_the_months_after(market):
    market.companies["rival"].licences.update(last_day=date(2024, 2, 29))
    market.publish_annual()
    assert [market.quantity("rival", month=Month(2024, number)) for number in (2, 3)] == [3000, 0]
