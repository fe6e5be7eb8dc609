from datetime import date
from decimal import Decimal

import numpy as np
import pytest
from django.core.exceptions import PermissionDenied
from django.urls import reverse
from lxml import etree

from balancing import workbooks
from balancing.models import Contract, Series
from balancing.operations import answers, membership, notifications, series_files
from balancing.queries.board import Board
from balancing.queries.inputs import Inputs
from balancing.queries.progress import awaiting_answer
from balancing.views.summaries import summarise
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Mail
from opcom_portal.records.operations.documents import file_of
from opcom_portal.records.operations.uploads import stage_upload
from opcom_portal.records.queries import receipts
from opcom_portal.registry.models import Parameter
from tests.support.brp import EXAMPLE, SIGNED
from tests.support.files import pdf_text
from tests.support.market import FOUNDED, MAY, at
from tests.support.outside import outside

DAY = MAY.day(20)


def eic(brp, login):
    return brp.market.companies[login].eic


def test_a_company_moves_in_mid_month_only_by_its_own_consent(brp):
    rival, when = brp.market.companies["rival"], {"now": at("2024-05-10")}
    contract = membership.offer(brp.company, rival, "C9", MAY.day(16), Decimal(5), actor=brp.staff, **when)
    assert "16.05.2024" in pdf_text(file_of(contract.transfer, "pdf").read()) and rival.brp_on(DAY) == rival
    with pytest.raises(PermissionDenied):
        membership.accept(contract, SIGNED, actor=brp.staff, **when)
    with pytest.raises(Refusal, match="tomorrow at the earliest"):
        membership.accept(contract, SIGNED, actor=brp.market.users["rival"], now=at("2024-05-16"))
    membership.accept(Contract.objects.get(pk=contract.pk), SIGNED, actor=brp.market.users["rival"], **when)
    membership.end(rival.brp_periods.get(brp=brp.company), MAY.day(25), actor=brp.staff, **when)
    assert [rival.brp_on(MAY.day(day)) for day in (15, 16, 25, 26)] == [rival, brp.company, brp.company, None]
    with pytest.raises(Refusal, match=r"not in this BRP on 15.05.2024"):
        brp.notify("rival", days=[MAY.day(15)])


def test_a_day_is_replaced_whole_and_marked_after_the_gate(brp):
    brp.notify("hydro")
    assert brp.notify("hydro", days=[DAY]) == []
    (early,) = brp.notify("hydro", {"sale PI": 1}, [DAY], at("2024-05-19 16:30"))
    (late,) = brp.notify("hydro", {"sale PI": 2}, [DAY], at("2024-05-19 16:31"))
    assert [(each.version, each.changed, each.intraday) for each in (early, late)] == [
        (2, [20], []),
        (3, [20], [20]),
    ]
    first = brp.grid.days[DAY].start
    assert Inputs(brp.company, MAY).positions.contracted[0, first - 1 : first + 1].tolist() == [12_500, 1]


def test_only_the_brps_staff_change_a_trade_that_is_past(brp):
    brp.notify("hydro")
    with pytest.raises(Refusal, match=r"20.05.2024 00:00, which is past"):
        brp.notify("hydro", {"sale PZU": 1}, [DAY], at("2024-05-20 09:00"))
    assert brp.notify("hydro", {"sale PZU": 1}, [DAY], at("2024-05-20 09:00"), brp.staff)


def test_a_template_uploads_back_and_another_members_file_is_refused(brp):
    brp.notify("hydro", {"production": 7, f"sale {eic(brp, 'rival')}": 7})
    hydro, thermo = (brp.market.companies[login] for login in ("hydro", "thermo"))
    content = workbooks.notification(brp.company, hydro, [DAY]).xlsx()
    assert series_files.receive(brp.company, "notification", content, hydro, **brp.acts).made == []
    with pytest.raises(Refusal, match=f"The file is from {hydro.eic}"):
        series_files.receive(brp.company, "notification", content, thermo, **brp.acts)
    with pytest.raises(Refusal, match="no BRP for NOBODY"):
        brp.notify("hydro", {"sale NOBODY": 1})


def test_the_board_and_the_aggregated_schedule(brp, visit):
    hydro, supplier, rival = (eic(brp, login) for login in ("hydro", "supplier", "rival"))
    brp.notify(
        "hydro", {"production": 10_000, f"sale {supplier}": 4000, f"sale {rival}": 5000, "sale PZU": 1000}
    )
    brp.notify("supplier", {"consumption": 4000, f"purchase {hydro}": 3000})
    board = Board(brp.company, [DAY])
    assert [(line.series is None, line.unbalanced) for line in board.lines()] == [
        (False, 96),
        (False, 0),
        (True, 0),
    ]
    assert [(each.sold, each.bought) for each in board.mismatches()] == [(96, 72)]
    own = visit(brp.market.users["supplier"]).get(Series.objects.first().get_absolute_url()).text
    assert "notified their trade differently" in own and "96.000 /" not in own
    root = etree.fromstring(
        visit(brp.staff).get(reverse("balancing:day_schedule", args=[brp.company.pk, DAY, "xml"])).content
    )
    found = {
        tuple(
            each.findtext(f".//{{*}}{name}")
            for name in ("businessType", "in_MarketParticipant.mRID", "quantity")
        )
        for each in root.iterfind("{*}TimeSeries")
    }
    exchange = "30XROEXMP00100"
    assert {(kind, (to or "")[:14], mw) for kind, to, mw in found} == {
        ("A01", brp.company.eic[:14], "10.000"),
        ("A04", "", "4.000"),
        ("A02", rival[:14], "5.000"),
        ("A02", exchange, "1.000"),
    }
    etree.XMLSchema(file=str(outside("schedule-xsd/iec62325-451-2-schedule_v5_2.xsd"))).assertValid(root)


def test_days_may_be_kept_in_cet(brp):
    Parameter.objects.create(key="balancing.zone", since=FOUNDED, number=1, source="Test")
    content = brp.notification_file("hydro", [date(2024, 10, 27)], production=1)
    with pytest.raises(Refusal, match="lacks these intervals: 02:00"):
        series_files.receive(brp.company, "notification", content, brp.market.companies["hydro"], **brp.acts)


def test_metering_points_are_summed_by_a_signed_formula(brp):
    points = {"G1 point": brp.column(rest=900), "AUX point": brp.column(rest=50)}
    with pytest.raises(Refusal, match="AUX is in no signed formula"):
        brp.measure(points)
    brp.formula("hydro", production=[(1, "G1"), (-1, "AUX")])
    brp.formula("supplier", consumption=[(1, "AUX")])
    with pytest.raises(Refusal, match="also needs these metering points: G1"):
        brp.measure({"AUX point": points["AUX point"]})
    assert not Series.objects.exists() and len(brp.measure(points)) == 2
    assert Inputs(brp.company, MAY).positions.metered[[0, 2], 0].tolist() == [850, -50]


def test_a_stranger_or_a_missing_side_refuses_the_whole_file(brp):
    for key, cause in (
        (f"{eic(brp, 'rival')} consumption", "not in this BRP"),
        (f"{eic(brp, 'thermo')} consumption", "needs a column “Producție”"),
    ):
        with pytest.raises(Refusal, match=cause):
            brp.measure(brp.metered({"hydro": []}) | {key: brp.column()})
    assert not Series.objects.exists()


def test_a_member_answers_within_one_working_day(brp):
    hydro, thermo, supplier = brp.measure(brp.metered(EXAMPLE))
    users, in_time = brp.market.users, {"now": at("2024-06-13 23:59")}
    assert Mail.objects.filter(key__startswith="measured").count() == 3
    answers.answer(hydro, True, actor=users["hydro"], **in_time)
    answers.answer(thermo, False, "Meter 2 is wrong", actor=users["thermo"], **in_time)
    with pytest.raises(Refusal, match=r"until 13.06.2024"):
        answers.answer(supplier, False, "Late", actor=users["supplier"], now=at("2024-06-14 00:00"))
    (again,) = brp.measure(brp.metered(EXAMPLE | {"thermo": [1]}))
    assert (again.replaces, again.changed) == (thermo, [1]) and summarise(again).lines[0].change == 2
    brp.measure(brp.metered(EXAMPLE), "approved")
    assert {each.kind for each in awaiting_answer(Series.objects.all(), brp.now.date())} == {"approved"}


def test_a_file_for_many_members_is_confirmed_once_and_reaches_none_of_them(brp):
    brp.measure(brp.metered(EXAMPLE))
    content = workbooks.measurements(brp.company, MAY, "measured").csv()
    upload = stage_upload("balancing", "m.csv", content, {}, **brp.acts)
    first, second = (
        series_files.receive(brp.company, "approved", content, None, upload, **brp.acts).made for _ in "12"
    )
    assert set(first) == set(second) and len(first) == 3
    assert [
        receipts(brp.market.users[login]).filter(upload=upload).count()
        for login in ("brp1", "hydro", "other_brp")
    ] == [1, 0, 0]


def test_days_that_were_never_notified_block_until_staff_say_there_were_no_trades(brp):
    brp.notify("hydro", days=[DAY])
    hydro = brp.market.companies["hydro"]
    assert len(Inputs(brp.company, MAY).unnotified[hydro]) == 30
    notifications.record_no_trades(brp.company, hydro, MAY, **brp.acts)
    inputs = Inputs(brp.company, MAY)
    assert hydro not in inputs.unnotified and np.count_nonzero(inputs.positions.contracted[0]) == 96


def test_a_forecast_alone_keeps_the_trades_and_cannot_rewrite_the_past(brp):
    brp.notify("supplier")
    (series,) = brp.notify("supplier", {"consumption": 1}, [DAY])
    assert set(series.columns["purchase PZU"].tolist()) == {50_000}
    with pytest.raises(Refusal, match="which is past"):
        brp.notify("supplier", {"consumption": 2}, [DAY], brp.now)


def test_approved_values_must_have_each_side_that_was_measured(brp):
    produced = brp.metered({"hydro": []})
    brp.measure(produced | {f"{eic(brp, 'hydro')} consumption": brp.column(rest=5)})
    assert len(workbooks.measurements(brp.company, MAY, "approved").columns) == 4
    with pytest.raises(Refusal, match="needs a column “Consum”"):
        brp.measure(produced, "approved")


def test_negative_production_is_consumption(brp):
    brp.formula("hydro", production=[(1, "G1"), (-1, "AUX")])
    (series,) = brp.measure({"G1 point": brp.column([9]), "AUX point": brp.column(rest=5)})
    assert {way: each[:2].tolist() for way, each in series.columns.items()} == {
        "production": [4, 0],
        "consumption": [0, 5],
    }
