from datetime import date

from opcom_portal.administration import iban
from opcom_portal.demo import companies
from opcom_portal.registry import queries
from opcom_portal.registry.models import User
from tests.support.market import at


def test_a_participant_reads_only_its_own_account(market):
    hydro = market.users["hydro"]
    assert list(queries.users(hydro)) == [hydro]
    assert queries.users(market.clerk).count() == User.objects.count()


def test_a_change_of_account_is_hidden_from_a_rival(market):
    hydro = market.users["hydro"]
    account = companies.details(90, "")["iban"]
    change = iban.request_change(
        market.companies["hydro"], account, "Banca", date(2024, 2, 1), actor=hydro, now=at("2023-11-01")
    )
    assert list(queries.iban_changes(hydro)) == list(queries.iban_changes(market.clerk)) == [change]
    assert not queries.iban_changes(market.users["rival"])
