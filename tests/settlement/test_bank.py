import contextlib
from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse
from hypothesis import given
from hypothesis import strategies as st

from opcom_portal.demo.companies import details
from opcom_portal.market.refusal import Refusal
from opcom_portal.permanent import PermanentRecord
from opcom_portal.records.models import Receipt
from opcom_portal.sheets.faults import FileRefused
from settlement.files.statements import read_statements
from settlement.models import Account, BankLine, Entry, Posting
from settlement.operations import bank, ledger
from settlement.queries import books
from settlement.rules import payments
from tests.support.files import DATA, upload
from tests.support.market import at
from tests.support.safeguards import reverse_from

FORMATS = {
    extension: (DATA / f"statements/statement.{extension}").read_bytes()
    for extension in ("sta", "xml", "csv")
}
STRANGER = details(90, "")["iban"]


@pytest.fixture
def invoiced(money):
    money.invoice()
    return money


def opens(money, login):
    return {item.original.kind: item.open for item in money.items(login)}


@pytest.mark.parametrize("extension", FORMATS)
def test_each_format_gives_the_same_movements(extension):
    statements = read_statements(FORMATS[extension])
    assert [
        (str(movement.day), str(movement.amount), movement.iban)
        for statement in statements
        for movement in statement.movements
    ] == [
        ("2024-06-07", "12292.70", details(4, "")["iban"]),
        ("2024-06-07", "-35.00", ""),
        ("2024-06-10", "-100.50", details(0, "")["iban"]),
    ]
    assert (statements[0].opening, statements[-1].closing) == (1000, Decimal("13157.20"))
    assert all(
        statement.account == details(100, "")["iban"] and not statement.difference for statement in statements
    )


@pytest.mark.parametrize(
    ("extension", "old", "new", "cause"),
    [
        ("sta", b"C12292,70", b"C12.292,70", "line 6: The field"),
        ("sta", b":62F:C240610RON13157,20", b"", "cut short"),
        ("sta", b"RON", b"EUR", "only RON"),
        ("sta", b"2406070607D", b"2413070607D", "cannot be read"),
        ("xml", b">35<", b">thirty<", "line 16: “thirty” is not an amount"),
        ("xml", b">35<", b">35.001<", "not an amount in lei and bani"),
        ("csv", b"35,00;", b";", "F5: The figure is missing"),
        ("csv", b"35,00;;", b"35,00;1,00;", "both a debit and a credit"),
        ("csv", b"10.06.2024", b"06/10/2024", "A6: .* ambiguous"),
    ],
)
def test_an_unreadable_movement_is_a_fault_and_never_a_zero(extension, old, new, cause):
    with pytest.raises(FileRefused, match=cause):
        read_statements(FORMATS[extension].replace(old, new))


@given(st.sampled_from(list(FORMATS.values())), st.data())
def test_a_damaged_statement_is_read_or_refused_and_never_crashes(content, data):
    start = data.draw(st.integers(0, len(content)))
    damaged = (
        content[:start] + data.draw(st.binary(max_size=3)) + content[start + data.draw(st.integers(0, 40)) :]
    )
    with contextlib.suppress(FileRefused):
        assert all(
            movement.amount == round(movement.amount, 2)
            for statement in read_statements(damaged)
            for movement in statement.movements
        )


def test_the_same_statement_twice_in_any_format_changes_nothing(invoiced):
    assert len(invoiced.import_file(FORMATS["sta"], "2024-06-11").lines) == 3
    before = (Entry.objects.count(), Receipt.objects.count())
    for content in FORMATS.values():
        again = invoiced.import_file(content, "2024-06-11")
        assert (again.lines, again.known, again.is_new) == ([], 3, False)
    assert (Entry.objects.count(), Receipt.objects.count()) == before
    assert books.reconciliation(None).difference == 0


def test_equal_payments_on_one_day_all_count(invoiced):
    invoiced.statement("2024-06-05", [(100, "rival", "Plata"), (100, "rival", "Plata")])
    invoiced.statement("2024-06-05", [(100, "supplier", "Plata"), (100, "rival", "Plata")])
    assert BankLine.objects.count() == 4


def test_a_statement_that_does_not_add_up_is_flagged_and_a_missing_one_shows(invoiced, visit, clock):
    clock("2024-06-11")
    client = visit(invoiced.clerk)
    url = reverse("settlement:statement_upload")
    preview = client.post(url, {"file": upload(FORMATS["xml"].replace(b"13157.20", b"13157.00"))}).url
    assert "do not add up, by -0.20 lei" in client.get(preview).text
    assert not BankLine.objects.exists()
    other = FORMATS["xml"].replace(details(100, "")["iban"].encode(), STRANGER.encode())
    assert f"for the account {STRANGER}" in client.post(url, {"file": upload(other)}).text
    invoiced.statement("2024-06-04", [(1, "rival", "")])
    invoiced.statement_file("2024-06-05", [(20, "rival", "")])
    invoiced.statement("2024-06-06", [(300, "rival", "")])
    assert books.reconciliation(None).difference == 20


def test_payments_are_matched_by_number_iban_and_amount(invoiced):
    energy = invoiced.item("supplier")
    tariff = invoiced.item("rival", "single-buyer")
    lines = invoiced.statement(
        "2024-06-07",
        [
            (1000, STRANGER, f"c/v factura mce nr. {energy.original.number}"),
            (11_900 + tariff.open, "rival", "tarife"),
            (invoiced.owed("tso") + 5, "tso", "Plata"),
            (50, "rival", energy.original.reference),
            (60, STRANGER, "Plata"),
        ],
    )
    assert [line.outcome for line in lines] == ["partial", "paid", "excess", "unmatched", "unmatched"]
    assert invoiced.item("supplier").open == energy.open - 1000
    assert opens(invoiced, "rival") == {
        "single-buyer": 0,
        "administration": 0,
        "energy": -invoiced.note("rival").total,
    }
    assert invoiced.owed("tso") == -5
    assert books.balances(None)[Account.UNMATCHED] == -110


def test_a_number_broken_by_a_line_is_still_found(invoiced):
    tariff = invoiced.item("supplier", "administration").original
    (line,) = invoiced.statement("2024-06-07", [(5, STRANGER, "X" * 54 + " " + tariff.reference)])
    assert "\n" in line.text
    assert line.settled == tariff.reference


def test_the_queue_is_worked_by_hand_and_a_wrong_match_is_undone(invoiced, visit, clock):
    clock("2024-06-08")
    payment, charge = invoiced.statement(
        "2024-06-07", [(invoiced.owed("rival"), STRANGER, "?"), (-35, "", "Comision")]
    )
    client = visit(invoiced.clerk)
    rival = invoiced.market.companies["rival"]
    assert ("Owe exactly this", [(f"Company-{rival.pk}", rival.name)]) in client.get(
        payment.get_absolute_url()
    ).context["form"].fields["target"].choices
    before = invoiced.owed("supplier")
    wrong = {"target": f"Company-{invoiced.market.companies['supplier'].pk}"}
    client.post(payment.get_absolute_url(), wrong | {"accept_warnings": "bank.more_than_owed"})
    assert invoiced.owed("supplier") < before
    reverse_from(visit, payment.get_absolute_url(), "bank.match", invoiced.clerk, invoiced.market.checker)
    client.post(payment.get_absolute_url(), {"target": f"Company-{rival.pk}"})
    assert "say what it is" in client.post(charge.get_absolute_url()).text
    client.post(charge.get_absolute_url(), {"remark": "Bank fee"})
    assert (invoiced.owed("supplier"), invoiced.owed("rival"), books.balances(None)[Account.UNMATCHED]) == (
        before,
        0,
        0,
    )


def test_an_excess_is_refunded_and_is_owed_back_if_the_match_was_wrong(invoiced):
    (line,) = invoiced.statement("2024-06-07", [(invoiced.owed("rival") + 70, "rival", "")])
    with pytest.raises(Refusal, match="nothing to pay"):
        invoiced.pay_out()
    assert invoiced.pay_out(with_refunds=True).orders.get().amount == 70
    assert invoiced.owed("rival") == 0
    bank.unmatch(line, actor=invoiced.clerk, now=at("2024-06-15"))
    assert invoiced.owed("rival") == line.amount


def test_ageing_and_the_statement_of_account(invoiced, visit, clock):
    invoiced.statement("2024-06-07", [(11_900, "supplier", "")])
    companies = type(invoiced.market.companies["supplier"]).objects.filter(name__startswith="Furnizor")
    assert books.aged_accounts(None, companies, date(2024, 6, 10))[0].ages[:2] == [
        3_498_600,
        Decimal("392.70"),
    ]
    assert books.aged_accounts(None, companies, date(2024, 7, 10))[0].ages[1:3] == [
        3_498_600,
        Decimal("392.70"),
    ]
    url = reverse("settlement:account", args=[companies.get().pk])
    last = (
        visit(invoiced.market.users["supplier"]).get(url, {"export": "csv"}).content.decode().splitlines()[-1]
    )
    assert last.endswith(",-11900.00,3498992.70")


def test_the_ledger_takes_only_balanced_entries_and_keeps_them(invoiced):
    lopsided = ledger.NewEntry(Entry.Kind.BANK, "x", date(2024, 6, 1), [ledger.on(Account.BANK, Decimal(1))])
    with pytest.raises(ledger.Unbalanced):
        ledger.post(None, [lopsided], actor=invoiced.clerk, now=at("2024-06-01"))
    with pytest.raises(PermanentRecord):
        Posting.objects.all().delete()


amounts = st.decimals(0, 100, places=2)


@given(amounts, st.dictionaries(st.integers(0, 9), amounts), st.lists(st.integers(0, 9)))
def test_a_payment_never_overpays_an_invoice_nor_leaves_money_while_one_is_open(amount, owed, named):
    spent = payments.apply(amount, owed, named)
    assert all(0 < part <= owed[key] for key, part in spent.items())
    assert sum(spent.values()) == min(amount, sum(owed.values()))
