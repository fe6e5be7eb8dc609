from datetime import date
from decimal import Decimal

import pytest

from opcom_portal.administration import guarantees, iban
from opcom_portal.demo import companies
from opcom_portal.market.refusal import Refusal
from opcom_portal.registry.models import Guarantee
from tests.support.market import at

DAY = date(2024, 2, 1)
NEW_IBAN = companies.details(90, "")["iban"]


def code_of(operation, *arguments, **options):
    with pytest.raises(Refusal) as refusal:
        operation(*arguments, **options)
    return refusal.value.code


def test_each_refusal_of_a_guarantees_event_has_its_code(market):
    guarantee = Guarantee.objects.first()

    def record(kind, day=DAY, amount=Decimal(1), **options):
        guarantees.record_event(
            guarantee, kind, day, "R", amount, **options, actor=market.clerk, now=at("2024-02-01")
        )

    assert code_of(record, "execution", amount=guarantee.amount + 1) == "guarantee.exceeds_available"
    assert (
        code_of(record, "amendment", amount=guarantee.amount, last_day=guarantee.last_day)
        == "guarantee.nothing_amended"
    )
    assert code_of(record, "amendment", last_day=date(2024, 1, 31)) == "guarantee.ends_before_start"
    record("execution")
    assert code_of(record, "execution") == "guarantee.execution_already_recorded"
    assert code_of(record, "execution", day=date(2024, 1, 31)) == "guarantee.before_latest_change"
    record("release", even_if_needed=True)
    assert code_of(record, "execution") == "guarantee.released"


def test_each_refusal_of_a_change_of_account_has_its_code(market):
    company = market.companies["hydro"]
    now = at("2023-11-01")

    def request(account=NEW_IBAN, day=DAY):
        return iban.request_change(company, account, "Banca", day, actor=market.clerk, now=now)

    assert code_of(request, day=date(2023, 11, 2)) == "iban.notice_too_short"
    assert code_of(request, company.iban) == "iban.unchanged"
    assert code_of(request, market.companies["rival"].iban) == "iban.unavailable"
    change = request()
    assert code_of(request) == "iban.change_pending"
    assert (
        code_of(iban.decide, change, approve=True, actor=market.clerk, now=now) == "iban.second_person_needed"
    )
    iban.decide(change, approve=True, actor=market.checker, now=now)
    assert code_of(iban.decide, change, approve=True, actor=market.checker, now=now) == "iban.already_decided"
    iban.decide(change, approve=False, actor=market.checker, now=now)
    assert company.iban_changes.get().state == "rejected"
