from datetime import date

import pytest
from django.core.exceptions import PermissionDenied
from django.urls import reverse

from allocation.files.annex_reader import read_annex
from allocation.files.annex_writer import write_annex
from allocation.files.annexes import Row
from allocation.models import Clarification, Form
from allocation.operations import clarifications, dispatches
from allocation.queries import chain
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.operations.documents import file_of
from tests.support.files import edited, upload
from tests.support.jobs import work
from tests.support.market import at, twelve

HYDRO = ("hydro", "P")


def dossier(market, login="hydro", kind=None):
    return chain.dossier(market.year, market.licence(login, kind))


def tso_gives(market, form, delivered, when="2023-11-25"):
    return market.give(market.users["tso"], form, {HYDRO: {"delivered": delivered, "balancing": 100}}, when)


def ask(market, when="2023-11-25", ground=Clarification.Ground.TSO, login="tso", about="hydro"):
    return clarifications.ask(
        market.year, market.licence(about), ground, "Why?", actor=market.users[login], now=at(when)
    )


@pytest.mark.parametrize(("declared", "flagged"), [(1030, 0), ("1030.1", 12), (970, 0), ("969.9", 12)])
def test_more_than_three_percent_from_the_tsos_forecast_is_flagged(market, declared, flagged):
    market.submit("hydro", market.annex_1(a=declared), "2023-11-20")
    tso_gives(market, Form.TSO_FORECAST, 1000)
    assert len(dossier(market).differences) == flagged


def test_a_flagged_forecast_is_validated_only_after_a_clarification(market):
    with pytest.raises(Refusal, match="no Annex 1 to validate"):
        tso_gives(market, Form.TSO_VALIDATION, 1000)
    market.submit("hydro", market.annex_1(), "2023-11-20")
    with pytest.raises(Refusal, match=r"own forecast for .* first"):
        tso_gives(market, Form.TSO_VALIDATION, 1000)
    tso_gives(market, Form.TSO_FORECAST, 1200)
    with pytest.raises(Refusal, match="Ask for a clarification first"):
        tso_gives(market, Form.TSO_VALIDATION, 1000)
    asked = ask(market)
    with pytest.raises(Refusal, match="still has time to answer"):
        tso_gives(market, Form.TSO_VALIDATION, 1000, "2023-11-28")
    with pytest.raises(PermissionDenied):
        clarifications.answer(asked, "Mine", actor=market.users["thermo"], now=at("2023-11-26"))
    clarifications.answer(
        asked, "An overhaul.", ("plan.pdf", b"plan"), actor=market.users["hydro"], now=at("2023-11-26")
    )
    tso_gives(market, Form.TSO_VALIDATION, 1050, "2023-11-27")
    assert dossier(market).proposal(Form.ANNEX_2) == {"approved": twelve(550)}


def test_a_request_reopens_the_annex_for_three_days_and_a_correction_voids_the_validation(market):
    market.submit("hydro", market.annex_1(), "2023-11-20")
    tso_gives(market, Form.TSO_FORECAST, 1000)
    tso_gives(market, Form.TSO_VALIDATION, 1000)
    asked = ask(market)
    assert dossier(market).is_validated and asked.due == date(2023, 11, 28)
    market.submit("hydro", market.annex_1(a=1010), "2023-11-28")
    asked.refresh_from_db()
    assert asked.correction.version == 2 and not dossier(market).is_validated
    with pytest.raises(Refusal, match=r"The deadline was 28\.11\.2023"):
        market.submit("hydro", market.annex_1(a=1020), "2023-11-29")


def test_anre_has_the_tso_redo_its_validation_within_two_days(market):
    market.submit("hydro", market.annex_1(), "2023-11-20")
    tso_gives(market, Form.TSO_FORECAST, 1000)
    asked = ask(market, "2023-12-01", Clarification.Ground.ANRE_TO_TSO, "anre")
    with pytest.raises(Refusal, match="The deadline was"):
        market.submit("hydro", market.annex_1(a=1010), "2023-12-02")
    tso_gives(market, Form.TSO_VALIDATION, 990, "2023-12-04")
    asked.refresh_from_db()
    assert asked.due == date(2023, 12, 3) and asked.answered_late


def test_each_authority_gives_only_its_own_figures(market):
    for login, form in (("tso", Form.ANNEX_2), ("anre", Form.TSO_FORECAST), ("hydro", Form.ANNEX_2)):
        with pytest.raises(PermissionDenied):
            market.give(market.users[login], form, {HYDRO: {"approved": 1}}, "2023-12-01")
    with pytest.raises(PermissionDenied):
        ask(market, ground=Clarification.Ground.ANRE)
    with pytest.raises(Refusal, match="do not apply to"):
        market.give(market.anre, Form.ANRE_VALIDATION, {HYDRO: {"validated": 1}}, "2023-12-01")


def test_annex_2_is_uploaded_by_anre_and_sent_once_to_each_producer(market, visit, clock, mailoutbox):
    clock("2023-12-15")
    client, content = (
        visit(market.anre),
        write_annex(market.annex("hydro", 2, [Row("approved", None, twelve(480))])),
    )
    preview = client.post(reverse("allocation:upload"), {"file": upload(content)}).url
    assert "has sent no annual annex" in client.get(preview).text
    client.post(preview)
    (first,) = dispatches.send_annex_2(market.year, actor=market.clerk, now=at("2023-12-18"))
    with pytest.raises(Refusal, match="no new approved figures"):
        dispatches.send_annex_2(market.year, actor=market.clerk, now=at("2023-12-18"))
    work()
    (mail,) = mailoutbox
    assert mail.to == ["hydro@contacts.example"] and read_annex(mail.attachments[0][1]) == read_annex(content)
    market.decide({HYDRO: 470}, "2023-12-19")
    (second,) = dispatches.send_annex_2(market.year, actor=market.clerk, now=at("2023-12-19"))
    assert (second.replaces, second.version) == (first, 2)


def test_anre_amends_the_consolidated_workbook_and_sends_it_back(market, visit, clock):
    market.submit("grid", market.annex_5("grid", kinds=("F", "OD")), "2023-12-01")
    market.submit("supplier", market.annex_5(contracted=900), "2023-12-01")
    document = dispatches.send_consolidation(market.year, actor=market.clerk, now=at("2023-12-11"))
    clock("2023-12-15")
    client = visit(market.anre)
    url = reverse("allocation:figures_upload", args=[2024, Form.ANRE_VALIDATION])
    content = file_of(document, "xlsx").read()
    faults = client.post(url, {"file": upload(edited(content, F8=None, G11="x"))}).context["form"].faults
    assert [fault.cell for fault in faults] == ["F8", "G11"]
    preview = client.post(url, {"file": upload(edited(content, F8=55.55))}).url
    client.post(preview, {"seen": client.get(preview).context["seen"]})
    validated = [
        dossier(market, *party).decided.rows["validated"][:2]
        for party in (("supplier",), ("grid", "F"), ("grid", "OD"))
    ]
    assert [[str(round(value, 1)) for value in row] for row in validated] == [
        ["55.5", "0.0"],
        ["700.0", "700.0"],
        ["650.0", "650.0"],
    ]


def test_proposals_are_not_accepted_if_an_annex_changed_under_them(market, visit, clock):
    clock("2023-12-05")
    market.submit("supplier", market.annex_5(), "2023-12-01")
    client = visit(market.anre)
    url = reverse("allocation:accept", args=[2024, Form.ANRE_VALIDATION])
    seen = client.get(url).context["seen"]
    market.submit("supplier", market.annex_5(forecast=2000), "2023-12-02")
    page = client.post(url, {"seen": seen})
    assert "have changed since" in page.text and dossier(market, "supplier").decided is None
    client.post(url, {"seen": page.context["seen"]})
    assert dossier(market, "supplier").decided.rows == {"validated": twelve(1500)}


def test_staff_type_an_authoritys_figures(market, visit, clock):
    clock("2023-12-15")
    url = reverse("allocation:enter", args=[2024, market.licence("hydro").pk, Form.ANNEX_2])
    data = {f"approved_{index}": "10,5" for index in range(12)} | {
        "channel": "paper",
        "received_at": "2023-12-14T09:00",
    }
    visit(market.clerk).post(url, data)
    decided = dossier(market).decided
    assert (decided.total, decided.receipt.received_at) == (126, at("2023-12-14 09:00"))


def test_an_old_clarification_does_not_excuse_a_new_annex(market):
    market.submit("hydro", market.annex_1(a=1100), "2023-11-10")
    tso_gives(market, Form.TSO_FORECAST, 1000, "2023-11-11")
    ask(market, "2023-11-11")
    market.submit("hydro", market.annex_1(a=1050), "2023-11-12")
    tso_gives(market, Form.TSO_VALIDATION, 1050, "2023-11-13")
    market.submit("hydro", market.annex_1(a=5000), "2023-11-20")
    with pytest.raises(Refusal, match="Ask for a clarification first"):
        tso_gives(market, Form.TSO_VALIDATION, 5000)
