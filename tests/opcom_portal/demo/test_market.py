from decimal import Decimal

import pytest
from django.db.models import Count

from allocation.files.annex_reader import read_annex
from allocation.models import Adjustment, Session
from allocation.operations import annexes, sessions
from auctions.pcsu.models import Auction, Contract
from auctions.pzu.models import Day
from auctions.pzu.run_kinds import CLEARING_RUN
from balancing.operations.prices import set_terms
from balancing.operations.series_files import receive
from balancing.operations.settlements import run_month
from balancing.queries.progress import Progress
from balancing.views.tasks import month_steps
from opcom_portal import catalogue
from opcom_portal.administration.company_import import preview_import, warnings_of
from opcom_portal.demo import logins, workbooks
from opcom_portal.demo.market import fill
from opcom_portal.market.periods import Month
from opcom_portal.records.models import AcceptedWarning, AuditEntry
from opcom_portal.registry.models import Licence
from settlement.macee.operations.notes import issue_notes
from settlement.macee.queries.close import close_of
from settlement.models import Note
from settlement.queries import books
from tests.support.market import at


@pytest.mark.demo
@pytest.mark.parametrize("today", ["2028-03-13 23:50"])
def test_the_demo_has_finished_months_and_one_that_the_visitor_can_finish(
    db, visit, clock, settings, tmp_path, today
):
    settings.OPCOM_DATA_DIR = tmp_path
    settings.OPCOM_DEMO = True
    clock(today)
    demo = fill(at(today))
    now = at(today)
    assert [fault for check in catalogue.verifiers.values() for fault in check()] == []
    assert list(AcceptedWarning.objects.values_list("code", "facts")) == []
    licences = dict(Licence.objects.values_list("kind").annotate(count=Count("pk")).order_by())
    assert licences == {"P": 10, "OTS": 1, "OD": 8, "F": 40, "FUI": 2}
    assert (
        len(set(Note.objects.values_list("month"))) >= 3
        and not AuditEntry.objects.filter(at__gt=now).exists()
    )
    for login in logins.LOGINS:
        assert visit(demo.users[login]).get("/").context["tasks"], login
    assert "Top up the guarantee" in visit(demo.users["rival"]).get("/").text
    closed = close_of(Session.objects.exclude(month=None).first().month, now.date())
    assert (
        closed.next is None
        and closed.energy_money.balance == 0
        and books.reconciliation(None).difference == 0
    )
    assert [len(closed.executions), len(closed.regularisations), closed.disputes[0].state] == [1, 1, "upheld"]
    assert list(Auction.objects.values_list("state", flat=True)) == ["preparing", "specified", "closed"]
    assert sorted(Contract.objects.values_list("state", flat=True)) == ["refused", *["signed"] * 5]
    clearing = CLEARING_RUN.result_of(Day.objects.get(day=now.date()).run)
    situations = {interval.undetermined for interval in clearing.intervals}
    assert situations == {None, "no-sell", "no-buy", "no-bids", "no-crossing"}
    assert Adjustment.objects.exclude(run=None).count() == 1
    new_companies = (workbooks.folder("operator1") / "companii-noi.xlsx").read_bytes()
    assert warnings_of(preview_import(new_companies, actor=demo.users["operator1"], now=now)) == []
    for login in ("producer", "supplier", "distributor"):
        for name in (name for name in workbooks.names_for(login) if name.startswith("anexa")):
            annex = read_annex((workbooks.folder(login) / name).read_bytes())
            annexes.submit_annex(annex, actor=demo.users[login], now=now, justification="Test")
    brp = demo.users["brp1"].brp
    staff = {"actor": demo.users["brp1"], "now": now}
    month = Month.of(now.date()) - 1
    assert all(step.done for step in month_steps(Progress(brp, month - 1, now.date()))) and not books.items(
        brp, unsettled=True
    )
    for kind, name in (("measured", "valori-masurate"), ("prices", "preturi")):
        receive(brp, kind, (workbooks.folder("brp1") / f"{name}-{month}.csv").read_bytes(), **staff)
    set_terms(brp, month, Decimal(0), "NI 1", now.date(), **staff)
    assert run_month(brp, month, **staff).shares.count() == 6
    waiting = Session.objects.filter(run=None).first()
    run = sessions.run_session(waiting, actor=demo.users["operator1"], now=now)
    sessions.publish_session(waiting, run, actor=demo.users["operator2"], now=now, early_reason="Test")
    notes = issue_notes(waiting.month, actor=demo.users["operator1"], now=now)
    assert len(notes) > 50 and sum(note.quantity for note in notes) == 0
    assert list(AcceptedWarning.objects.values_list("code", "facts")) == []
