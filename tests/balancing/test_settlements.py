import csv
import io
from decimal import Decimal

import numpy as np
import pytest
from django.urls import reverse

from balancing.demo import table_of
from balancing.models import Settlement
from balancing.operations import settlements
from balancing.operations.prices import set_terms
from balancing.queries import progress, results, visible
from balancing.queries.inputs import Inputs
from balancing.rules.calculation import IMBALANCE_CALCULATION
from balancing.views.simulation import simulation_lines
from opcom_portal.market.calculations import StoredCalculation, Versions
from opcom_portal.market.periods import Month
from opcom_portal.market.quarters import MISSING
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Document, Mail
from opcom_portal.records.operations.documents import file_of
from opcom_portal.records.operations.uploads import stage_upload
from opcom_portal.registry.models import ReverseCharge
from settlement.files.ubl_reading import read_invoice
from settlement.imbalances import queries, views
from settlement.imbalances.demo import party_invoice
from settlement.imbalances.operations import issue_invoices
from settlement.operations import bank, orders, received_invoices
from settlement.queries import books
from settlement.queries.claims import Claim
from tests.support.brp import EXAMPLE, Brp
from tests.support.files import pdf_text
from tests.support.market import FOUNDED, MAY
from tests.support.ubl import broken_rules


def by_login(brp, settlement, name):
    shares = {share.company: str(getattr(share, name)) for share in settlement.shares.all()}
    return [shares[brp.market.companies[login]] for login in EXAMPLE]


def document(brp, kind, login=None):
    return Document.objects.filter(kind=kind, company=brp.market.companies.get(login)).first()


def test_the_procedures_example_from_stored_series(brp, visit):
    settlement = brp.settle()
    assert by_login(brp, settlement, "value") == ["-549.36", "-101.44", "-29.20"]
    assert by_login(brp, settlement, "alone") == ["-600.00", "-210.00", "-95.00"]
    assert by_login(brp, settlement, "extra") == ["-181.82", "-636.36", "-181.82"]
    run = visit(brp.staff).get(reverse("records:run_file", args=[settlement.run_id])).json()
    downloaded = StoredCalculation(run["input"], run["result"], Versions.read(run["versions"]))
    assert IMBALANCE_CALCULATION.verify(downloaded) is None
    assert len(run["result"]["brp"]["values"]) == 2976


@pytest.mark.parametrize(("number", "day", "intervals"), [(3, 31, 92), (10, 27, 100)])
def test_clock_change_months_settle_every_interval_with_a_mid_month_member(market, number, day, intervals):
    brp = Brp(market, month := Month(2024, number), logins=("hydro",))
    brp.join("thermo", month.day(day))
    brp.fill().notify("thermo")
    brp.measure({f"{market.companies['thermo'].eic} production": brp.grid.on(brp.days("thermo")) * 11_500})
    share, count = brp.publish().shares.get(company=market.companies["thermo"]), intervals + 96 * (31 - day)
    assert (share.quantity, share.value) == (-count, -50 * count)
    rows = list(
        csv.reader(io.StringIO(file_of(document(brp, "brp-imbalance-note", "thermo"), "csv").read().decode()))
    )
    assert sum(row[0] == str(month.day(day)) for row in rows) == intervals and len(rows[0]) == 3 + 17


def test_gaps_block_the_run_and_are_listed_and_typed(brp, visit, clock):
    clock("2024-06-12")
    prices = brp.prices()
    prices["deficit"][[5, 6]] = MISSING
    brp.prices = lambda: prices
    with pytest.raises(Refusal, match="still has gaps"):
        brp.fill().run()
    client, own = visit(brp.staff), [brp.company.pk, MAY]
    assert "01.05.2024 01:15 – 01.05.2024 01:30" in client.get(reverse("balancing:month", args=own)).text
    client.post(reverse("balancing:gaps", args=own), {"deficit-5": "1,5", "deficit-6": "-2", "source": "OTS"})
    assert results.BrpFigures(brp.run()).prices.deficit[4:7].tolist() == [5000, 150, -200]


def test_a_draft_is_hidden_from_members_and_published_by_a_second_person_while_current(brp):
    draft = brp.fill().run()
    assert brp.run() == draft and not visible.shares(brp.market.users["hydro"])
    with pytest.raises(Refusal, match="second member of staff"):
        settlements.publish(draft, **brp.acts)
    brp.measure(brp.metered({"hydro": [1]}), "approved")
    with pytest.raises(Refusal, match="inputs have changed"):
        settlements.publish(draft, actor=brp.second, now=brp.now)
    assert by_login(brp, brp.publish(), "quantity")[0] == "1.000"
    assert [share.company for share in visible.shares(brp.market.users["hydro"])] == [
        brp.market.companies["hydro"]
    ]


def test_the_documents_carry_the_figures(brp):
    brp.settle()
    expected = {
        ("brp-imbalance-note", "thermo"): ["10,000 -11,000 -1,000 370,91 -472,35 -101,44", "108,56"],
        ("brp-extra-note", "thermo"): ["amplificat", "14,000 MWh", "63,6364 %", "636,36 lei", "22,000 MWh"],
        ("brp-statement", None): ["01.05.2024 9,000 -19,000 270,00 -950,00 -680,00"],
        ("brp-summary", None): ["Hidro Șoimuș", "-549,36"],
    }
    for (kind, login), texts in expected.items():
        text = pdf_text(file_of(document(brp, kind, login), "pdf").read())
        assert [each for each in texts if each not in text] == [], text
    detail = file_of(document(brp, "brp-imbalance-note", "thermo"), "csv").read().decode().splitlines()[1]
    assert detail.endswith(
        "12.500,4.500,-8.000,0.000,-8.000,50.00,17.00,40.29,26.71,-400.00,-322.35,-7.000,-100.000,identic,identic,8.000,77.65"
    )
    assert Mail.objects.get(documents__kind="brp-summary").recipients == ["anre@users.example"]


def test_an_extra_with_no_contributor_stays_with_the_brp(brp, visit):
    brp.fill().add("prices", {"system": brp.column()})
    assert "-1,000.00 lei stay with the BRP" in visit(brp.staff).get(brp.run().get_absolute_url()).text


def test_the_operators_note_is_reconciled_interval_by_interval(brp):
    settlement = brp.fill().run()
    columns = {
        "imbalance": brp.column([-7000, 0, 9000, -12_000]),
        "value": brp.column([-35_000, 0, 27_001, -60_000]),
    }
    (found,) = progress.differences(settlement, *brp.add("note", columns))
    assert (found.interval, found.amount) == ("01.05.2024 00:30", Decimal("-0.01"))
    brp.publish()
    assert issue_invoices(brp.company, MAY, **brp.acts)[-1].net == Decimal("270.01")


def test_a_one_sided_trade_between_members_blocks_publishing(brp):
    brp.fill().notify("hydro", {f"sale {brp.market.companies['thermo'].eic}": 4000}, [MAY.day(2)])
    with pytest.raises(Refusal, match="notified their trade differently"):
        brp.publish()
    assert results.published(brp.company, MAY) is None


def test_a_corrected_note_number_reaches_the_documents(brp):
    brp.settle()
    set_terms(brp.company, MAY, Decimal(-1000), "NI 8", brp.now.date(), **brp.acts)
    brp.publish("Wrong number")
    assert "NI 8/12.06.2024" in pdf_text(file_of(document(brp, "brp-extra-note", "hydro"), "pdf").read())


def test_a_simulation_stores_nothing(brp):
    inputs = Inputs(brp.fill().company, MAY)
    candidate = table_of(brp.grid, {"contracted": brp.column(), "metered": brp.column([12_000])})
    lines = simulation_lines(inputs, [brp.market.companies["supplier"]], candidate)
    assert [(line.name[:5], line.alone, line.after is None) for line in lines[:2]] == [
        ("The c", 204, False),
        ("Furni", -95, True),
    ]
    assert sum(line.after or 0 for line in lines) == 0 + 80 + 150 - 400 and not Settlement.objects.exists()


def test_a_member_sees_its_dearest_interval_and_why(brp, visit):
    share = brp.settle().shares.get(company=brp.market.companies["thermo"])
    client = visit(brp.market.users["thermo"])
    page = client.get(share.get_absolute_url())
    assert [str(each.value) for each in page.context["dearest"]] == ["-322.35", "-150.00"]
    assert np.sign(page.context["heat"][0]["levels"][:5]).tolist() == [-1, 1, 1, -1, 0]
    assert "C = 165 ÷ 17.000 = 9.705882" in client.get(reverse("balancing:why", args=[share.pk, 0])).text


def receive_all(brp):
    for pair in (each for each in queries.pairs(brp.company, MAY) if each.awaited):
        content, claim = (
            party_invoice(pair, "F1", brp.now.date()),
            Claim(brp.company, pair.party, pair.kind, MAY),
        )
        received_invoices.book_received_invoice(
            claim, read_invoice(content), stage_upload("invoice", "f", content, {}, **brp.acts), **brp.acts
        )


def test_invoices_go_both_ways_and_leave_the_brp_its_fees(brp):
    ReverseCharge.objects.create(company=brp.market.companies["thermo"], first_day=FOUNDED)
    brp.settle()
    issued = issue_invoices(brp.company, MAY, **brp.acts)
    assert issue_invoices(brp.company, MAY, **brp.acts) == []
    assert {each.party.name[:5]: (str(each.net), str(each.vat)) for each in issued} == {
        "Hidro": ("831.18", "157.93"),
        "Termo": ("837.80", "139.91"),
        "Furni": ("281.82", "53.55"),
        "Trans": ("270.00", "51.30"),
    }
    assert {str(each.due) for each in issued} == {"2024-06-19"}
    assert not [rule for each in issued for rule in broken_rules(file_of(each.document, "xml").read())]
    assert [str(each.awaited.net) for each in queries.pairs(brp.company, MAY) if each.awaited] == [
        "-29.20",
        "1950.00",
    ]
    receive_all(brp)
    assert books.balances(brp.company)["imbalance"] == -300 and not books.items(None)
    assert views.invoices_step(brp.company, MAY).done


def test_a_rerun_shows_and_invoices_only_the_difference(brp):
    brp.settle()
    issue_invoices(brp.company, MAY, **brp.acts)
    brp.measure(brp.metered({"hydro": [*EXAMPLE["hydro"], -2]}))
    with pytest.raises(Refusal, match="needs a reason"):
        brp.run()
    brp.publish("Meter corrected")
    (note,) = Document.objects.filter(kind="brp-imbalance-note", version=2)
    assert "Diferență 0,000 -2,000 -2,000 0,00 -100,00 -100,00" in pdf_text(file_of(note, "pdf").read())
    (correction,) = issue_invoices(brp.company, MAY, **brp.acts)
    assert (correction.net, len(correction.document.content["body"]["lines"])) == (100, 2)


def test_a_member_taken_out_after_the_fact_is_settled_back(brp):
    brp.settle()
    issue_invoices(brp.company, MAY, **brp.acts)
    (hydro := brp.market.companies["hydro"]).brp_periods.filter(brp=brp.company).delete()
    brp.publish("Never a member")
    assert [each.net for each in issue_invoices(brp.company, MAY, **brp.acts) if each.party == hydro] == [
        Decimal("-831.18")
    ]


def test_a_brp_collects_and_pays_in_its_own_books(brp, visit, clock):
    clock("2024-06-12")
    brp.settle()
    first = issue_invoices(brp.company, MAY, **brp.acts)[0]
    receive_all(brp)
    content = f"Data;Suma;Detalii\n12.06.2024;{first.total};{first.reference}".encode()
    (line,) = bank.import_statements(
        brp.company, stage_upload("statement", "s", content, {}, **brp.acts), **brp.acts
    ).lines
    orders.release(batch := orders.prepare(brp.company, **brp.acts), actor=brp.second, now=brp.now)
    assert line.outcome == "paid" and [str(each.amount) for each in batch.orders.all()] == ["2320.50"]
    for login, status in (("brp1", 200), ("other_brp", 404), ("clerk", 404)):
        client = visit(brp.market.users[login])
        assert [client.get(each.get_absolute_url()).status_code for each in (line, batch)] == [status] * 2
