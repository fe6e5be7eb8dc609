"""Each slip is made, and then mended through the pages. The figures must end as if it had never been made."""

import re
from datetime import date
from decimal import Decimal

import pytest
from django.db import transaction
from django.urls import reverse

from allocation.models import Agreement, AgreementStep, TariffPayment
from allocation.operations import annexes, calendar, contracts, dispatches, sessions
from allocation.operations.reversals.adjustments import REVERSE_ADJUSTMENT
from allocation.operations.reversals.contracts import UNDO_CONTRACT_STEP
from allocation.operations.reversals.sessions import REOPEN_SESSION
from allocation.queries import cover, positions, progress, public, replay, standing
from opcom_portal.market.periods import Month
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Document, Mail
from opcom_portal.records.operations.documents import file_of
from opcom_portal.records.operations.uploads import Arrival
from settlement.macee.operations.notes import issue_notes
from settlement.macee.queries.notes import notes_in_force
from tests.support.files import pdf_text
from tests.support.market import ANNUAL, MAY, at
from tests.support.money import Money
from tests.support.safeguards import assert_verifies, reverse_from


def figures(market):
    """Every block of the year, and every note that is not empty."""
    blocks = positions.blocks(market.year.months)
    notes = notes_in_force().exclude(total=0).values_list("licence", "month", "quantity", "total")
    return {month: set(month_blocks) for month, month_blocks in blocks.items()}, set(notes)


def had_it_gone_well(market, story):
    with transaction.atomic():
        story()
        expected = figures(market)
        transaction.set_rollback(True)
    return expected


def run_and_publish(market, visit, month=MAY, reason="The input was wrong"):
    address = market.session(month).get_absolute_url()
    for user, action in ((market.clerk, "run"), (market.checker, "publish")):
        client = visit(user)
        form = re.search(rf'action="([^"]+/{action}/)"', client.get(address).text)
        assert "data-refusal" not in client.post(form[1], {"reason": reason}, follow=True).text


def record(market, login, quantity, when="2024-04-10"):
    annex = market.monthly_annex(login, quantity)
    receipt = annexes.submit_annex(
        annex, actor=market.clerk, now=at(when), arrival=Arrival("email", at("2024-04-10"))
    )
    return reverse("allocation:receipt", args=[receipt.pk])


def with_notes(market):
    market.publish_may()
    Money(market).with_notes("2024-04-23")


def test_a_forecast_entered_for_the_wrong_company_is_voided_at_once(allocated, visit, clock):
    expected = had_it_gone_well(allocated, allocated.publish_may)
    receipt = record(allocated, "thermo", 1000)
    clock("2024-04-11")
    reverse_from(visit, receipt, "macee.submission", allocated.clerk)
    assert "data-reversed" in visit(allocated.users["thermo"]).get(receipt).text
    assert "Voided" in visit(allocated.clerk).get(reverse("allocation:submissions")).text
    assert "entered by mistake" in Mail.objects.latest("pk").body
    allocated.publish_may()
    assert figures(allocated) == expected
    assert_verifies()


def test_a_participants_own_forecast_is_voided_only_by_two(allocated, visit, clock):
    allocated.forecast("hydro", 1000)
    receipt = reverse("allocation:receipt", args=[allocated.forecast("hydro", 1200).pk])
    clock("2024-04-11")
    reverse_from(visit, receipt, "macee.submission", allocated.clerk, allocated.checker)
    (in_force,) = standing.in_force(allocated.year, standing.MONTHLY_FORMS, MAY).values()
    assert in_force.total == 1000


@pytest.mark.parametrize("is_adjusted", [False, True])
def test_a_published_forecast_a_thousand_times_too_large_is_mended(allocated, visit, clock, is_adjusted):
    def story():
        with_notes(allocated)
        if is_adjusted:
            allocated.adjust({"rival": "obligation"}, "2024-05-17")

    record(allocated, "thermo", 500)
    expected = had_it_gone_well(allocated, story)
    receipt = record(allocated, "thermo", 500_000)
    story()
    assert figures(allocated) != expected
    clock("2024-06-02")
    reverse_from(visit, receipt, "macee.submission", allocated.clerk, allocated.checker)
    assert "Decide on a correction" in visit(allocated.clerk).get("/").text
    run_and_publish(allocated, visit)
    assert Mail.objects.filter(body__contains="Motivul corecției: The input was wrong").exists()
    if not is_adjusted:
        assert figures(allocated)[1] != expected[1]
        assert issue_notes(MAY, actor=allocated.clerk, now=at("2024-06-02"))
    assert figures(allocated) == expected
    assert not progress.SessionProgress(allocated.session(MAY), allocated.clerk, date(2024, 6, 2)).has_changed
    assert_verifies()


def test_a_corrected_annual_session_keeps_adjustments_and_later_sessions_in_their_order(market, visit, clock):
    def story(hydro):
        market.decide(ANNUAL | {("hydro", "P"): hydro})
        market.publish()
        market.adjust({"rival": "contract"}, "2024-03-11")
        market.publish_may()
        market.adjust({"thermo": "obligation"}, "2024-05-17")

    expected = had_it_gone_well(market, lambda: story(20_000))
    story(25_000)
    market.decide({("hydro", "P"): 20_000}, "2024-05-20")
    clock("2024-05-20")
    run_and_publish(market, visit, None)
    assert figures(market) == expected
    assert_verifies()


@pytest.mark.parametrize("has_earlier_figures", [False, True])
def test_an_annex_2_on_voided_figures_is_replaced_or_withdrawn(allocated, visit, clock, has_earlier_figures):
    login = "thermo" if has_earlier_figures else "solar"
    allocated.register("solar", "Solar Test S.R.L.", ["P"])
    allocated.decide({(login, "P"): 12_000}, "2023-12-22")
    licence = allocated.licence(login)
    dispatches.send_annex_2(allocated.year, actor=allocated.clerk, now=at("2023-12-22"))
    wrong = allocated.year.dispatches.get(licence=licence)
    clock("2023-12-23")
    receipt = wrong.submissions.get().get_absolute_url()
    reverse_from(visit, receipt, "macee.submission", allocated.clerk, allocated.checker)
    dossier = reverse("allocation:dossier", args=[2024, licence.pk])
    board = reverse("allocation:producers", args=[2024])
    assert "data-annex-to-correct" in visit(allocated.users[login]).get(dossier).text
    assert "data-annex-to-correct" not in visit(allocated.users["tso"]).get(board).text
    client = visit(allocated.clerk)
    assert "Correct Annex 2 for 2024" in client.get("/").text
    send = reverse("allocation:send_annex_2", args=[2024])
    assert send in client.get(board).text
    assert "data-annex-to-correct" not in client.post(send, follow=True).text
    assert "Correct Annex 2" not in client.get("/").text
    replacement = Document.objects.get(replaces=wrong.document)
    assert replacement.kind == ("macee-annex-2" if has_earlier_figures else "macee-withdrawal")
    allocated.decide({(login, "P"): 11_000}, "2023-12-23")
    (right,) = dispatches.send_annex_2(allocated.year, actor=allocated.clerk, now=at("2023-12-23"))
    assert right.replaces == replacement
    assert_verifies()


def publish_early(market):
    market.forecast("hydro", 1000)
    market.forecast("supplier", 900)
    session = market.session(MAY)
    run = sessions.run_session(session, actor=market.clerk, now=at("2024-04-11"))
    sessions.publish_session(
        session, run, actor=market.checker, now=at("2024-04-11"), early_reason="All are in"
    )
    return run


def test_a_session_published_early_is_reopened_and_takes_forecasts(allocated, visit, clock):
    expected = had_it_gone_well(allocated, lambda: with_notes(allocated))
    publish_early(allocated)
    Money(allocated).with_notes("2024-04-11")
    notes = figures(allocated)[1]
    clock("2024-04-12")
    session = allocated.session(MAY)
    reverse_from(visit, session.get_absolute_url(), "macee.session", allocated.clerk, allocated.checker)
    assert figures(allocated)[1] == notes and allocated.quantity("hydro", procedure="monthly") == 0
    assert not session.agreements.filter(state__in=Agreement.OPEN).exists()
    client = visit(allocated.users["rival"])
    assert "was reopened" in client.get(session.get_absolute_url()).text
    url = reverse("allocation:type", args=[session.pk, allocated.licence("rival").pk, 6])
    assert client.post(url, {"quantity": "600"}).status_code == 302
    clock("2024-04-22")
    run_and_publish(allocated, visit, reason="")
    assert figures(allocated) == expected
    assert allocated.session(MAY).run.reason == "It was entered by mistake"
    assert [agreement.number for agreement in session.agreements.filter(state="sent")] == [1, 1, 1]
    assert_verifies()


def test_reopening_ends_with_the_last_deadline_and_unchanged_figures_can_be_published_again(allocated):
    run = publish_early(allocated)
    published = figures(allocated)
    with pytest.raises(Refusal, match="draft a correction"):
        allocated.reverse(REOPEN_SESSION, run, "2024-04-20 00:00")
    allocated.reverse(REOPEN_SESSION, run, "2024-04-19 23:59")
    allocated.publish(MAY)
    assert figures(allocated) == published


def test_an_adjustment_of_a_reopened_month_leaves_its_notes_standing(allocated):
    run = publish_early(allocated)
    Money(allocated).with_notes("2024-04-11")
    allocated.adjust({"thermo": "obligation"}, "2024-04-12")
    allocated.reverse(REOPEN_SESSION, run, "2024-04-12")
    assert allocated.quantity("hydro", procedure="monthly") == 0
    notes = figures(allocated)[1]
    allocated.adjust({"rival": "obligation"}, "2024-04-14")
    assert figures(allocated)[1] == notes
    allocated.publish(MAY)
    assert allocated.quantity("hydro", procedure="monthly") == 900 and figures(allocated)[1] != notes


def test_an_adjustment_reversed_before_its_first_day_leaves_no_trace_in_the_figures(allocated, visit, clock):
    with_notes(allocated)
    expected = figures(allocated)
    adjustment = allocated.adjust({"rival": "obligation"}, "2024-05-17")
    clock("2024-05-16 18:00")
    reverse_from(visit, adjustment.get_absolute_url(), "macee.adjustment", allocated.clerk, allocated.checker)
    assert figures(allocated) == expected
    assert len(public.publications(allocated.year.pk)) == 2
    withdrawal = Document.objects.get(kind="macee-withdrawal", company=allocated.companies["rival"])
    client = visit(allocated.users["rival"])
    assert client.get(withdrawal.get_absolute_url()).status_code == 200
    assert "It was entered by mistake" in pdf_text(file_of(withdrawal, "pdf").read())
    allocated.adjust({"supplier": "obligation"}, "2024-05-18")
    assert allocated.quantity("supplier", month=MAY + 1) == 0 < allocated.quantity("rival", month=MAY + 1)
    assert_verifies()


def test_an_earlier_adjustment_is_reversed_beneath_a_later_one(allocated):
    expected = had_it_gone_well(allocated, lambda: allocated.adjust({"thermo": "obligation"}, "2024-06-10"))
    wrong = allocated.adjust({"rival": "obligation"}, "2024-05-17", "2024-05-01")
    allocated.adjust({"thermo": "obligation"}, "2024-06-10", "2024-05-02")
    for month, blocks in positions.blocks(allocated.year.months).items():
        assert set(replay.replayed_blocks(month)) == set(blocks)
    allocated.reverse(REVERSE_ADJUSTMENT, wrong, "2024-05-03")
    assert figures(allocated) == expected


def test_days_delivered_under_a_reversed_adjustment_stay_as_they_were(allocated):
    expected = figures(allocated)[0]
    whole = allocated.quantity("rival")
    power = positions.band_power_on(allocated.blocks("rival"), MAY.day(1))
    allocated.reverse(
        REVERSE_ADJUSTMENT, allocated.adjust({"rival": "obligation"}, "2024-05-11"), "2024-05-20"
    )
    powers = [positions.band_power_on(allocated.blocks("rival"), MAY.day(day)) for day in (10, 11, 20, 21)]
    assert powers == pytest.approx([power, 0, 0, power], abs=Decimal("0.001"))
    assert abs(allocated.quantity("rival") - whole * 21 / 31) <= Decimal("0.2")
    assert figures(allocated)[0][MAY + 1] == expected[MAY + 1]
    sold = allocated.quantity("hydro") + allocated.quantity("thermo")
    assert positions.total_quantity(positions.blocks([MAY])[MAY]) == 2 * sold
    assert public.publications(allocated.year.pk)[0].changes[MAY + 1] == 0
    late = allocated.adjust({"thermo": "obligation"}, "2024-05-25")
    with pytest.raises(Refusal, match="manual credit note"):
        allocated.reverse(REVERSE_ADJUSTMENT, late, "2024-12-31")


def test_a_refusal_is_undone_and_anre_is_told(allocated, visit, clock):
    agreement = Agreement.objects.get(licence=allocated.licence("rival"))
    contracts.advance(agreement, "refused", remark="No.", actor=allocated.clerk, now=at("2023-12-22"))
    allocated.adjust({"rival": "contract"}, "2024-01-01", "2023-12-22")
    clock("2023-12-23")
    reverse_from(
        visit, agreement.get_absolute_url(), "macee.contract_step", allocated.clerk, allocated.checker
    )
    agreement.refresh_from_db()
    assert agreement.state == "sent"
    withdrawal = Document.objects.get(kind="macee-withdrawal", replaces=agreement.steps.get().notice)
    assert Mail.objects.get(documents=withdrawal).recipients == [allocated.anre.email]
    assert "the refusal behind it was undone" in visit(allocated.clerk).get("/").text
    assert_verifies()


def test_contract_steps_are_undone_last_first_and_a_wrong_copy_is_hidden(allocated, visit, clock):
    agreement = Agreement.objects.get(licence=allocated.licence("rival"))
    acting = {"actor": allocated.clerk, "now": at("2023-12-22")}
    contracts.advance(agreement, "uploaded", file=("another.pdf", b"another company's"), **acting)
    contracts.advance(agreement, "checked", **acting)
    uploaded, checked = AgreementStep.objects.filter(agreement=agreement)
    with pytest.raises(Refusal, match="Undo that first"):
        allocated.reverse(UNDO_CONTRACT_STEP, uploaded, "2023-12-22")
    allocated.reverse(UNDO_CONTRACT_STEP, checked, "2023-12-22")
    clock("2023-12-23")
    reverse_from(visit, agreement.get_absolute_url(), "macee.contract_step", allocated.clerk)
    agreement.refresh_from_db()
    assert agreement.state == "sent"
    copy = visit(allocated.users["rival"]).get(reverse("allocation:agreement_copy", args=[uploaded.pk]))
    assert copy.status_code == 404


def test_a_tariff_recorded_as_paid_by_mistake_needs_cover_again(allocated, visit, clock):
    company = allocated.companies["rival"]
    today = date(2024, 4, 10)
    expected = cover.outlook(company, today)
    payment = (allocated.year, allocated.licence("rival"), date(2024, 4, 1), "OP 1")
    contracts.record_tariff_paid(*payment, actor=allocated.clerk, now=at("2024-04-10"))
    assert cover.outlook(company, today) != expected
    clock("2024-04-10")
    address = reverse("allocation:cover", args=[company.pk])
    reverse_from(visit, address, "macee.tariff_payment", allocated.clerk, allocated.checker)
    assert cover.outlook(company, today) == expected
    contracts.record_tariff_paid(*payment, actor=allocated.clerk, now=at("2024-04-11"))
    assert (TariffPayment.objects.count(), TariffPayment.with_voided.count()) == (1, 2)
    assert_verifies()


def test_a_month_left_out_of_a_new_year_is_added(market, visit):
    year = calendar.open_year(
        2025, annual_day=21, monthly_day=20, first_month=2, actor=market.clerk, now=at("2023-11-01")
    )
    client = visit(market.clerk)
    url = reverse("allocation:add_month", args=[2025, Month(2025, 1)])
    assert url in client.get(reverse("allocation:calendar", args=[2025])).text
    assert client.post(url).status_code == 302
    assert "macee.month_not_addable" in client.post(url).text
    assert year.sessions.count() == 13
