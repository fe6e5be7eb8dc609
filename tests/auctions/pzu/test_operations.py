"""The codes of PZU's refusals, its audit entries, and what each user may read."""

from contextlib import contextmanager
from datetime import time, timedelta

import pytest
from django.urls import reverse
from django.utils import translation

from auctions.pzu.operations import bids, clearing, days
from auctions.pzu.queries import clearings
from auctions.pzu.queries.bids import participants
from opcom_portal.market.refusal import Refusal
from opcom_portal.records import audit_events
from opcom_portal.records.models import AuditEntry
from opcom_portal.records.operations.uploads import Arrival
from tests.support.pzu import Pzu, steps


@contextmanager
def refused_as(code):
    with pytest.raises(Refusal) as refused:
        yield
    assert refused.value.code == code


def test_an_open_days_refusals_have_codes(market):
    pzu = Pzu(market).troubled()
    day = pzu.day
    with refused_as("pzu.days_already_open"):
        days.open_days(day.zone, day.day, day.day, 15, time(13), **pzu.by("clerk"))
    with refused_as("pzu.days_out_of_range"):
        days.open_days(day.zone, day.day, day.day + timedelta(days=92), 15, time(13), **pzu.by("clerk"))
    with refused_as("pzu.gate_out_of_range"):
        days.move_gate(day, pzu.now, **pzu.by("clerk"))
    with refused_as("pzu.day_in_use"):
        days.remove(day, **pzu.by("clerk"))
    with refused_as("pzu.bids_still_open"):
        clearing.clear(day, **pzu.by("clerk"))
    with refused_as("pzu.price_outside_limits"):
        pzu.bid("hydro", "sell", [(1, 3001)])
    with refused_as("pzu.too_many_steps"):
        pzu.bid("hydro", "sell", [(1, price) for price in range(5)])
    with refused_as("pzu.company_not_active"):
        pzu.bid("grid", "buy", [(1, 1)])
    with refused_as("pzu.file_of_another_company"):
        bids.read_for(day, market.companies["hydro"], pzu.file("thermo", {(1, "sell"): steps((1, 1))}))


def test_a_closed_days_refusals_have_codes(market):
    pzu = Pzu(market).troubled()
    with refused_as("pzu.notice_needed"):
        pzu.publish()
    with refused_as("pzu.bids_closed"):
        pzu.bid("hydro", "sell", [(1, 1)])
    by_mail = Arrival("email", pzu.now - timedelta(minutes=1))
    late_steps = {(9, "sell"): steps((1, 1))}
    bids.submit_bid(pzu.day, market.companies["thermo"], late_steps, arrival=by_mail, **pzu.by("clerk"))
    assert clearings.clearing_status(market.clerk, pzu.day, pzu.now).is_outdated
    with refused_as("run.inputs_changed"):
        clearing.give_notice(pzu.day, pzu.now + timedelta(minutes=5), **pzu.by("clerk"))
    pzu.notify()
    with refused_as("pzu.interval_closed"):
        pzu.bid("hydro", "sell", [(1, 1)], 8, 8)
    with refused_as("pzu.notice_not_due"):
        pzu.notify()
    pzu.publish()
    with refused_as("pzu.day_already_published"):
        pzu.clear()


def test_audit_entries_hold_a_code_and_data_and_are_worded_for_each_reader(market):
    mistake = Pzu(market)
    days.remove(mistake.day, **mistake.by("clerk"))
    pzu = Pzu(market)
    days.move_gate(pzu.day, pzu.now + timedelta(hours=5), **pzu.by("clerk"))
    bid = pzu.bid("hydro", "sell", [(1, 1)])
    pzu.notify()
    entries = {entry.code: entry for entry in AuditEntry.objects.filter(code__startswith="pzu.")}
    with translation.override("en"):
        english = {code: audit_events.action_of(entry) for code, entry in entries.items()}
        assert audit_events.details_of(entries["pzu.gate_moved"]) == {"Bids close at": "14.05.2024 14:00"}
    assert english == {
        "pzu.day_opened": "Opened a delivery day",
        "pzu.day_removed": "Removed a delivery day",
        "pzu.gate_moved": "Moved a gate closure",
        "pzu.bid_sent": "Sent a bid",
        "pzu.notice_given": "Gave notice of intervals without a price",
    }
    with translation.override("ro"):
        assert all(audit_events.action_of(entry) != english[code] for code, entry in entries.items())
        details = audit_events.details_of(entries["pzu.gate_moved"])
        assert details == {"Ofertarea se închide la": "14.05.2024 14:00"}
    sent = entries["pzu.bid_sent"]
    assert (sent.subject, sent.company) == (f"PZU 15.05.2024, România: {bid.receipt}", bid.company)


def test_a_participant_reads_only_its_own_bid_and_no_draft(market):
    pzu = Pzu(market).troubled()
    run = pzu.clear()
    hydro = market.users["hydro"]
    assert [participant.company for participant in participants(hydro, pzu.day)] == [
        market.companies["hydro"]
    ]
    assert len(participants(market.clerk, pzu.day)) == 4
    assert clearings.visible_draft(market.clerk, pzu.day) == run
    assert clearings.visible_draft(hydro, pzu.day) is None
    assert clearings.clearing_status(hydro, pzu.day, pzu.now) is None
    assert not clearings.runs(hydro, pzu.day)


def test_the_form_of_steps_opens_on_a_block_grows_and_sends(market, visit, clock):
    pzu = Pzu(market)
    pzu.bid("hydro", "sell", [(5, 100)], 3, 4)
    clock("2024-05-14 10:00")
    client = visit(market.users["hydro"])
    place = [pzu.day.pk, market.companies["hydro"].pk]
    url = reverse("pzu:type", args=place) + "?side=sell&first=3&last=4"
    assert url.replace("&", "&amp;") in client.get(reverse("pzu:bid", args=place)).text
    assert client.get(url).context["form"]["quantity_0"].initial == 5
    typed = {"side": "sell", "first": 3, "last": 4, "quantity_0": "6", "price_0": ""}
    assert list(client.post(url, typed).context["form"].errors) == ["price_0"]
    typed["price_0"] = "90"
    assert list(client.post(url, typed | {"last": 2}).context["form"].errors) == ["last"]
    assert client.post(url, typed | {"more": ""}).status_code == 200
    assert client.post(url, typed).status_code == 302
    assert pzu.day.bids.last().steps == {(3, "sell"): steps((6, 90)), (4, "sell"): steps((6, 90))}
