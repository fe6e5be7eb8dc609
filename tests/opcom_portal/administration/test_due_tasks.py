import html
import re
from datetime import date

import pytest

from allocation.parameters import COVER_DAYS
from opcom_portal import catalogue
from opcom_portal.administration import due_tasks, iban
from opcom_portal.administration.reminders import remind
from opcom_portal.catalogue import Task
from opcom_portal.demo import companies
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Mail
from opcom_portal.records.safeguards.independence import record_sponsor
from opcom_portal.registry.models import Parameter
from tests.support.market import at

EARLY = date(2021, 3, 4)


def link_to(page, words):
    return html.unescape(re.search(rf'href="([^"]+)"><strong>[^<]*{words}', page.text)[1])


@pytest.fixture
def early_need(market, monkeypatch):
    """The rival's tasks need a parameter on a day before its first value."""

    def company_tasks(companies, today):
        for company in companies:
            if company == market.companies["rival"]:
                COVER_DAYS.on(EARLY)
            yield Task("Send the form", "/", today, company=company)

    monkeypatch.setattr(catalogue, "company_task_sources", [company_tasks, *catalogue.company_task_sources])


def test_what_a_participant_ran_into_becomes_a_task_that_staff_can_finish(market, visit, early_need):
    page = visit(market.users["rival"]).get("/")
    assert page.status_code == 200 and "data-incomplete" in page.text and page.context["tasks"]

    client = visit(market.clerk)
    page = client.get("/")
    assert "It has no value on 04.03.2021" in page.text
    address = link_to(page, "Set the parameter “MACEE")
    prefilled = client.get(address).context["adminform"].form.initial
    assert prefilled == {"key": COVER_DAYS.key, "since": "2021-03-04"}
    assert client.post(address, prefilled | {"number": "10", "source": "Test"}).status_code == 302
    assert "no value on 04.03.2021" not in client.get("/").text
    assert "data-incomplete" not in visit(market.users["rival"]).get("/").text


def test_the_reminders_go_on_for_the_other_companies_and_tell_staff(market, visit, early_need):
    remind(at("2023-11-01"))
    assert Mail.objects.filter(body__contains="Send the form").count() == 5
    assert "It has no value on 04.03.2021" in visit(market.clerk).get("/").text


@pytest.mark.parametrize("since", [date(2024, 4, 25), date(2030, 1, 1)])
def test_no_role_loses_its_pages_to_parameters_that_start_late(money, brp, visit, clock, since):
    for key in set(Parameter.objects.values_list("key", flat=True)):
        values = Parameter.objects.filter(key=key)
        values.exclude(pk=values.first().pk).delete()
        values.update(since=since)
    clock("2024-05-20")
    remind()
    for user in money.market.users.values():
        client = visit(user)
        assert client.get("/").status_code == 200, user
        assert client.get("/approvals/").status_code in (200, 403), user


def test_a_source_of_the_queue_keeps_what_it_has_and_names_the_parameter(market, clock):
    def drafts(user):
        yield Task("A draft", "/")
        COVER_DAYS.on(EARLY)

    draft, gap = due_tasks.guarded(drafts)(market.clerk)
    assert draft.title == "A draft" and gap.url.endswith("since=2021-03-04")
    assert "04.03.2021" in due_tasks.guarded(drafts)(market.anre)[1].detail


@pytest.mark.parametrize("last_day", ["31.12.2026", "31.12.2028"])
def test_the_end_of_reverse_charge_is_a_task_until_it_is_extended_or_confirmed(
    market, visit, clock, last_day
):
    def home_on(day):
        clock(day)
        return visit(market.clerk).get("/")

    assert "reverse charge" not in home_on("2026-10-31").text
    assert "reverse charge” lapses on 31.12.2026" in home_on("2026-11-01").text
    address = link_to(home_on("2027-01-05"), "lapsed on 31.12.2026")
    client = visit(market.clerk)
    prefilled = client.get(address).context["adminform"].form.initial
    assert client.post(address, prefilled | {"day": last_day, "source": "Test"}).status_code == 302
    assert "reverse charge” lapse" not in home_on("2027-01-05").text


def test_a_change_of_account_waits_in_the_queue_for_an_independent_person(market, visit):
    company = market.companies["hydro"]
    account = companies.details(90, "")["iban"]
    now = at("2023-11-01")
    change = iban.request_change(company, account, "Banca", date(2023, 12, 1), actor=market.clerk, now=now)
    assert (
        link_to(visit(market.checker).get("/approvals/"), "change of account") == company.get_absolute_url()
    )
    record_sponsor(market.checker, market.clerk)
    with pytest.raises(Refusal, match="opened or reset your login"):
        iban.decide(change, approve=True, actor=market.checker, now=now)
    iban.decide(change, approve=True, actor=market.user("third", "operator"), now=now)
    assert "Decide on a change of account" not in visit(market.checker).get("/approvals/").text
