import csv
from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied
from django.urls import reverse

from auctions.pzu.files.bid_template import write_bid
from auctions.pzu.files.bids import BidFile, read_bid
from auctions.pzu.models import Zone
from auctions.pzu.operations import bids, clearing
from auctions.pzu.queries import clearings, results
from auctions.pzu.queries.bids import steps_of
from auctions.pzu.rules.bids import Clock, Limits
from auctions.pzu.rules.calculation import CLEARING
from auctions.pzu.rules.records import ClearingInput
from auctions.pzu.run_kinds import CLEARING_RUN
from auctions.pzu.views.explanations import explanation
from opcom_portal.demo.companies import details
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Document, Mail
from opcom_portal.records.operations.documents import file_of
from opcom_portal.records.operations.uploads import Arrival
from opcom_portal.registry.models import Registration
from tests.support.files import edited, pdf_text
from tests.support.pzu import Pzu, steps

EIC = details(1, "")["eic"]
BID = BidFile(
    EIC,
    "RO",
    Clock(date(2024, 10, 27), 15),
    {(1, "sell"): steps(("1.005", -5), (2, 0)), (100, "buy"): steps((3, "9.99"))},
)


def test_a_bid_is_read_back_from_its_template_and_from_a_row_for_each_step():
    assert read_bid(write_bid("=A", BID, BID.clock.numbers)) == BID
    head = (
        f"Cod EIC;{EIC}\nZi de livrare;27.10.2024\nZona;ro\nRezolutie;PT15M\n\nSens;Interval;Pret;Cantitate\n"
    )
    assert (
        read_bid(f"{head}vanzare;00:00-00:15;0;2\nV;1;-5,00;1,005\nbuy;100;9,99;3\nTotal;;;6,005".encode())
        == BID
    )
    with pytest.raises(Refusal, match="B7: That time comes twice"):
        read_bid(f"{head}V;02:00-02:15;1;1".encode())


def test_every_fault_of_a_bid_is_named_by_its_cell():
    changes = {
        "D10": -1,
        "E10": 4000,
        "G10": None,
        "A12": 101,
        "D12": 1,
        "E12": 1.005,
        "C13": "?",
        "D13": 1,
        "E13": 1,
        "A14": 9,
        "D14": 1,
        "E14": 1,
    }
    with pytest.raises(Refusal) as refused:
        read_bid(
            edited(write_bid("A", BID, BID.clock.numbers), **changes), Limits(Decimal(-5), Decimal(3000), 4)
        )
    assert [fault.cell for fault in refused.value.faults] == ["D10", "E10", "G10", "A12", "E12", "C13", "A14"]


def test_a_bid_is_replaced_until_the_gate_within_the_limits(market):
    pzu = Pzu(market)
    hydro = market.companies["hydro"]
    first, second = (pzu.bid("hydro", "sell", [(mw, 100)], 1, 4) for mw in (5, 6))
    assert second.version == 2
    assert pzu.bid("hydro", "sell", [(6, 100)], 2, 2) == second
    assert first.receipt != second.receipt
    for login, pairs, cause in (
        ("hydro", [(1, "3000.01")], "outside the limits"),
        ("hydro", [(1, n) for n in range(5)], "at most 4 steps"),
        ("grid", [(1, 1)], "not active"),
    ):
        with pytest.raises(Refusal, match=cause):
            pzu.bid(login, "sell", pairs)
    with pytest.raises(Refusal, match="another company's"):
        bids.read_for(pzu.day, hydro, pzu.file("thermo", second.steps))
    with pytest.raises(PermissionDenied):
        bids.submit_bid(pzu.day, hydro, {}, **pzu.by("thermo"))
    with pytest.raises(Refusal, match="still open"):
        clearing.clear(pzu.day, **pzu.by("clerk"))
    run = pzu.clear()
    with pytest.raises(Refusal, match="closed"):
        pzu.bid("hydro", "sell", [(7, 100)])
    bids.submit_bid(
        pzu.day, hydro, {}, None, Arrival("email", pzu.now - timedelta(minutes=1)), **pzu.by("clerk")
    )
    assert steps_of(pzu.day, hydro) == {}
    assert not CLEARING_RUN.is_current(run, clearings.clearing_input(pzu.day))


def test_only_the_notified_zone_and_intervals_reopen_and_the_rest_stay_as_they_were(market):
    pzu = Pzu(market).troubled()
    other = Pzu(market, zone=Zone.objects.create(code="N", name="Nord"))
    with pytest.raises(Refusal, match="Give notice"):
        pzu.publish()
    pzu.notify()
    mail = Mail.objects.get(key__startswith="pzu_notice", company=market.companies["rival"]).body
    for words in (
        "15.05.2024",
        "România",
        "14.05.2024 13:30",
        "6–7 (01:15 - 01:45): Curbele",
        "310,50 lei/MWh",
    ):
        assert words in mail
    other.now = pzu.now
    for day, last, cause in (
        (pzu, 8, "Only the intervals 1–7 are open. This would change 8"),
        (other, 1, "closed"),
    ):
        with pytest.raises(Refusal, match=cause):
            day.bid("thermo", "sell", [(10, 50)], 1, last)
    hydro = market.companies["hydro"]
    bids.submit_bid(pzu.day, hydro, {(1, "sell"): steps((30, 250))}, **pzu.by("hydro"))
    assert len(steps_of(pzu.day, hydro)) == 1 + 89
    Registration.objects.create(
        company=market.companies["thermo"], market="PZU", status="suspended", since=pzu.day.day
    )
    second = CLEARING_RUN.result_of(pzu.publish()).intervals
    first = CLEARING_RUN.result_of(pzu.day.first_run).intervals
    assert (str(second[0].price), second[1].undetermined, second[7:]) == ("300.00", "no-sell", first[7:])
    assert CLEARING.compute(ClearingInput.read(pzu.day.run.input)).as_json() == pzu.day.run.result


def test_what_stays_open_is_published_as_undetermined_with_the_prescribed_comment(market, visit):
    pzu = Pzu(market).troubled()
    pzu.notify()
    client = visit(None)
    place = ["RO", pzu.day.day]
    assert client.get(reverse("pzu:public_file", args=[*place, "csv"])).status_code == 404
    run = pzu.publish()
    assert [interval.comment for interval in results.day_results(pzu.day, run).intervals[1:8]] == [
        "Oferta totală de vânzare este zero; prețul maxim al Ofertelor de Cumpărare este de 300,00 lei/MWh",
        *["Oferta totală de cumpărare este zero; prețul minim al Ofertelor de Vânzare este de 100,00 lei/MWh"]
        * 2,
        "Ofertele totale de vânzare și de cumpărare sunt zero",
        *[
            "Curbele cererii și ofertei nu se intersectează; prețul minim al Ofertelor de Vânzare "
            "este de 310,50 lei/MWh; "
            "prețul maxim al Ofertelor de Cumpărare este de 300,00 lei/MWh"
        ]
        * 2,
        "",
    ]
    lines = client.get(reverse("pzu:public_file", args=[*place, "csv"])).content.decode("ascii").splitlines()
    assert lines[0].endswith('15/05/2024"') and lines[1] == lines[6] == "" and len(lines) == 8 + 96
    assert lines[3:5] == ['"ROPEX_DAM_Base","200.00","1780.000"', '"ROPEX_DAM_Peak","200.00","960.000"']
    assert lines[14:16] == [
        '"Romania","7","Nedeterminat","0.000","0.000","0.000","PT15M"',
        '"Romania","8","200.00","80.000","80.000","80.000","PT15M"',
    ]
    confirmation = Document.objects.get(company=market.companies["hydro"])
    assert "356.000,00" in pdf_text(file_of(confirmation, "pdf").read())
    rows = list(csv.reader(file_of(confirmation, "csv").read().decode("utf-8-sig").splitlines()))
    assert len(rows) == 90 and rows[1][4:] == [
        "8",
        "01:45 - 02:00",
        "Vânzare",
        "80.000",
        "20.000",
        "200.00",
        "4000.00",
    ]
    why = explanation(results.explained_bids(pzu.day, market.companies["hydro"])[-1])
    assert "50 MW bid below the price are sold in full" in why and "your 50 MW get 30 MW" in why


def test_a_bid_form_says_so_after_the_gate(market, visit, clock):
    pzu = Pzu(market)
    client = visit(market.users["hydro"])
    url = reverse("pzu:type", args=[pzu.day.pk, market.companies["hydro"].pk])
    for moment, is_closed in (("2024-05-14 12:59", False), ("2024-05-14 14:01", True)):
        clock(moment)
        assert ("is not open now" in client.get(url).text) == is_closed
