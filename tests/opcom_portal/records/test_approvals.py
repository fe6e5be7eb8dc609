"""Proposals and reversals, tried on a made-up kind that voids an added non-working day."""

import re
from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied
from django.urls import reverse

from opcom_portal.administration import accounts
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import AuditEntry, Decision, Mail, Proposal, Reversal
from opcom_portal.records.safeguards import approvals, queries
from opcom_portal.records.safeguards.changes import CHANGE_KINDS, Effect, ReversalKind
from opcom_portal.registry.models import Company, DayOff, Role, User
from tests.support.jobs import together
from tests.support.market import Market, at

NOW = at("2024-01-10")


class VoidDayOff(ReversalKind):
    code, title, model = "test.day_off", "Void the day", DayOff

    def __init__(self):
        self.applied, self.amount, self.second_person, self.written_by = [], Decimal("1234.50"), True, []

    def rows(self, user):
        return DayOff.objects.all() if user.is_operator else DayOff.objects.none()

    def check(self, row, arguments, now):
        if row.reason == "past":
            raise Refusal("That day is past.", code="test.past")

    def effects(self, row, arguments, now):
        return [Effect("Owed (lei)", self.amount, Decimal("0.00"), about=row)]

    def apply(self, row, arguments, proposal, *, actor, now):
        self.applied.append(row.pk)

    def needs_second_person(self, row, arguments):
        return self.second_person

    def authors(self, row, arguments):
        return self.written_by

    def told(self, row, arguments):
        return Company.objects.filter(name__startswith="Hidro")

    def address(self, row):
        return "/"


@pytest.fixture
def kind(monkeypatch):
    monkeypatch.setitem(CHANGE_KINDS, VoidDayOff.code, VoidDayOff())
    return CHANGE_KINDS[VoidDayOff.code]


@pytest.fixture
def day_off(market):
    return DayOff.objects.create(day=date(2024, 3, 5), reason="Typed by mistake")


def propose(kind, day_off, actor, reason="The wrong day"):
    return approvals.propose_reversal(kind, day_off, reason, actor=actor, now=NOW)


def refusal_code(operation, *arguments, **options):
    with pytest.raises(Refusal) as refused:
        operation(*arguments, **options)
    return refused.value.code


def shown_on(page):
    return re.search(r'name="shown" value="(\w+)"', page.text)[1]


def test_a_reversal_is_previewed_proposed_queued_approved_and_told(market, kind, day_off, visit):
    address = reverse("approvals:reverse", args=[kind.code, day_off.pk])
    page = visit(market.clerk).get(address)
    assert "1,234.50" in page.text
    visit(market.clerk).post(address, {"reason": "The <wrong> day", "shown": shown_on(page)})
    proposal = Proposal.objects.get()
    assert kind.applied == [] and not queries.reversed_ids(DayOff).exists()
    assert "already proposed" in visit(market.checker).get(address).text
    client = visit(market.checker)
    assert "Approve or reject: Void the day" in client.get("/").text
    assert proposal.get_absolute_url() in client.get(reverse("approvals:queue")).text
    page = client.get(proposal.get_absolute_url())
    assert "The &lt;wrong&gt; day" in page.text and "If you reject it, say why" in page.text
    for _click in range(2):
        client.post(proposal.get_absolute_url(), {"approve": "", "shown": shown_on(page)})
    assert kind.applied == [day_off.pk]
    assert not DayOff.objects.exclude(pk__in=queries.reversed_ids(DayOff)).exists()
    mail = Mail.objects.get(key__startswith="change:")
    assert mail.company == market.companies["hydro"] and "Motivul: The <wrong> day" in mail.body
    assert "1.234" not in mail.body
    assert AuditEntry.objects.filter(code="change.made", actor=market.checker).count() == 1
    assert 'data-refusal="reversal.already_reversed"' in client.get(address).text


def test_the_second_person_is_independent(market, kind, day_off):
    administrator = market.user("boss", Role.OPERATOR, is_superuser=True)

    def opened_by(sponsor, name):
        login = User(username=name, role=Role.OPERATOR, is_superuser=True)
        return accounts.save_user(login, [], actor=sponsor, now=NOW)

    puppet = opened_by(administrator, "puppet")
    puppets_puppet = opened_by(puppet, "further")
    accounts.note_password_change(market.clerk, actor=administrator, now=NOW)
    proposal = propose(kind, day_off, administrator)
    kind.written_by = [market.checker]
    deciders = (administrator, puppet, puppets_puppet, market.clerk, market.checker)
    assert [refusal_code(approvals.approve, proposal, actor=decider, now=NOW) for decider in deciders] == [
        "approval.own_proposal",
        *["approval.sponsored_login"] * 3,
        "approval.author",
    ]
    approvals.approve(proposal, actor=market.user("third", Role.OPERATOR), now=NOW)
    assert kind.applied == [day_off.pk]


def test_only_the_staff_whose_change_it_is_propose_see_and_decide_it(market, kind, day_off, visit):
    brp_staff = market.user("brp_staff", Role.BRP, brp=market.companies["hydro"])
    proposal = propose(kind, day_off, market.clerk)
    for stranger in (brp_staff, market.users["hydro"], market.anre):
        with pytest.raises(PermissionDenied):
            propose(kind, day_off, stranger)
        for decide in (approvals.approve, approvals.reject):
            with pytest.raises(PermissionDenied):
                decide(proposal, actor=stranger, now=NOW)
    assert visit(brp_staff).get(proposal.get_absolute_url()).status_code == 404
    page = visit(market.anre).get(proposal.get_absolute_url())
    assert "The wrong day" in page.text and 'name="approve"' not in page.text


def test_nobody_approves_effects_other_than_those_shown(market, kind, day_off, visit):
    proposal, client = propose(kind, day_off, market.clerk), visit(market.checker)
    page = client.get(proposal.get_absolute_url())
    kind.amount = Decimal("9999.00")
    page = client.post(proposal.get_absolute_url(), {"approve": "", "shown": shown_on(page)})
    assert kind.applied == [] and "9,999.00" in page.text and "Things have changed" in page.text
    client.post(proposal.get_absolute_url(), {"approve": "", "shown": shown_on(page)})
    assert Decision.objects.get().effects[0]["before"] == {"number": "9999.00"}


def test_a_change_is_checked_again_when_it_is_approved_and_can_then_be_rejected(market, kind, day_off):
    proposal = propose(kind, day_off, market.clerk)
    DayOff.objects.update(reason="past")
    assert refusal_code(approvals.approve, proposal, actor=market.checker, now=NOW) == "test.past"
    assert (
        refusal_code(approvals.reject, proposal, ".", actor=market.checker, now=NOW)
        == "approval.reason_needed"
    )
    approvals.reject(proposal, "Too late", actor=market.checker, now=NOW)
    assert (Decision.objects.get().verdict, kind.applied, Reversal.objects.count()) == ("rejected", [], 0)


def test_a_proposal_needs_a_reason_is_made_once_and_can_be_withdrawn(market, kind, day_off):
    assert refusal_code(propose, kind, day_off, market.clerk, " . ") == "approval.reason_needed"
    proposal = propose(kind, day_off, market.clerk)
    assert propose(kind, day_off, market.clerk) == proposal
    approvals.reject(proposal, actor=market.clerk, now=NOW)
    assert (
        refusal_code(approvals.approve, proposal, actor=market.checker, now=NOW) == "approval.already_decided"
    )
    assert propose(kind, day_off, market.clerk) != proposal


@pytest.mark.parametrize("one_person_installation", [False, True])
def test_a_change_that_needs_no_second_person_is_made_at_once(
    market, kind, day_off, settings, one_person_installation
):
    settings.OPCOM_SECOND_PERSON = not one_person_installation
    kind.second_person = one_person_installation
    assert not propose(kind, day_off, market.clerk).is_waiting
    assert kind.applied == [day_off.pk] and queries.reversal_of(day_off).proposal.reason == "The wrong day"


def test_simultaneous_approvals_make_the_change_once(transactional_db, kind):
    market = Market()
    proposal = propose(kind, DayOff.objects.create(day=date(2024, 3, 5), reason="x"), market.clerk)

    def approve():
        try:
            approvals.approve(Proposal.objects.get(pk=proposal.pk), actor=market.checker, now=NOW)
        except Refusal as refusal:
            return refusal.code
        return "done"

    assert sorted(together(approve, approve, approve)) == [*["approval.already_decided"] * 2, "done"]
    assert len(kind.applied) == 1
