from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.urls import reverse

from opcom_portal.administration.editing import save_record
from opcom_portal.administration.guarantees import record_event
from opcom_portal.administration.warnings.records import warnings_about
from opcom_portal.demo import companies
from opcom_portal.records.models import AcceptedWarning
from opcom_portal.records.safeguards.warnings import WarningsNotAccepted
from opcom_portal.registry.files import write_companies
from opcom_portal.registry.models import Company, Guarantee, Parameter
from tests.support.files import upload
from tests.support.market import at
from tests.support.safeguards import assert_verifies, ticked, warning_codes

TODAY = date(2023, 11, 1)
DEPOSIT = 100_000_000


def causes(warnings):
    assert not any(warning.message.startswith(warning.code) for warning in warnings), "a fact is missing"
    return [warning.code.partition(".")[2] for warning in warnings]


def causes_about(record):
    return causes(warnings_about(record, TODAY))


def causes_of_event(market, kind, amount, days=0):
    guarantee = market.companies["rival"].guarantees.get()
    day = TODAY + timedelta(days=days)
    try:
        record_event(
            guarantee,
            kind,
            day,
            f"R{days}",
            Decimal(amount),
            accepted=[],
            actor=market.clerk,
            now=at("2023-11-01"),
        )
    except WarningsNotAccepted as refusal:
        return causes(refusal.warnings)
    return []


@pytest.mark.parametrize(
    ("login", "on_market", "ordinary", "odd", "cause"),
    [
        ("rival", "MACEE", 5 * DEPOSIT, 5 * DEPOSIT + 1, "far_from_others"),
        ("rival", "MACEE", 1_000_000, 999_999, "far_from_others"),
        ("hydro", "MACEE", 100 * DEPOSIT, 100 * DEPOSIT + 1, "far_from_market"),
        ("hydro", "MACEE", 1_000_000, 999_999, "far_from_market"),
        ("rival", "PCSU", 500_000_000, 500_000_001, "unusually_large"),
    ],
)
def test_a_new_guarantee_is_compared_with_what_is_known(market, login, on_market, ordinary, odd, cause):
    def deposit(amount):
        return Guarantee(
            company=market.companies[login], market=on_market, kind="cash", amount=Decimal(amount)
        )

    assert [causes_about(deposit(ordinary)), causes_about(deposit(odd))] == [[], [cause]]


def test_a_letter_that_has_expired_or_is_another_companys_is_noticed(market):
    letter = {
        "kind": "letter",
        "bank": "Banca",
        "reference": "SGB 1",
        "amount": Decimal(DEPOSIT),
        "first_day": TODAY,
    }
    first = Guarantee(company=market.companies["rival"], last_day=TODAY, **letter)
    assert causes_about(first) == []
    first.save()
    second = Guarantee(company=market.companies["supplier"], last_day=TODAY - timedelta(days=1), **letter)
    assert causes_about(second) == ["reference_elsewhere", "already_expired"]


@pytest.mark.parametrize(
    ("kind", "ordinary", "odd", "cause"),
    [
        ("amendment", (5 * DEPOSIT, 0), (5 * DEPOSIT + 1, 0), "far_from_earlier"),
        ("amendment", (1_000_000, 0), (999_999, 0), "far_from_earlier"),
        ("execution", (DEPOSIT // 2, 0), (DEPOSIT // 2 + 1, 0), "large_execution"),
        ("execution", (1_000, -60), (1_000, -61), "day_far_off"),
        ("release", (0, 60), (0, 61), "day_far_off"),
    ],
)
def test_an_event_is_compared_with_its_guarantee(market, kind, ordinary, odd, cause):
    assert [causes_of_event(market, kind, *odd), causes_of_event(market, kind, *ordinary)] == [[cause], []]


def test_an_execution_is_compared_with_the_earlier_ones(market):
    assert causes_of_event(market, "execution", 20_000) == []
    assert causes_of_event(market, "execution", 20_000, days=1) == ["repeated_execution"]
    assert causes_of_event(market, "execution", 100_001) == ["unusual_execution"]
    assert causes_of_event(market, "execution", 100_000) == []


def test_an_amendments_warning_is_shown_on_its_form_and_then_to_staff_alone(market, visit):
    guarantee = market.companies["rival"].guarantees.get()
    client = visit(market.clerk)
    url = reverse("registry:guarantee_event", args=[guarantee.pk, "amendment"])
    slip = {"day": "2023-11-01", "reference": "Act 1", "amount": "120000"}
    page = client.post(url, slip)
    assert "The difference in cover is 99,880,000.00 lei" in page.text and not guarantee.events.exists()
    assert "despite a warning" in client.post(url, slip | ticked(page), follow=True).text
    assert "despite a warning" not in visit(market.users["rival"]).get(guarantee.get_absolute_url()).text


def test_the_admin_keeps_the_form_until_its_warning_is_accepted(market, visit):
    client = visit(market.clerk)
    url = reverse("admin:registry_guarantee_add")
    slip = {"company": market.companies["rival"].pk, "market": "MACEE", "kind": "cash", "reference": "DEP 2"}
    slip |= {"first_day": "01.11.2023", "amount": "90000000000"}
    page = client.post(url, slip)
    assert warning_codes(page) == ["guarantee.far_from_others"] and 'value="DEP 2"' in page.text
    assert warning_codes(client.post(url, slip | ticked(page) | {"amount": "80000000000"}))
    assert not Guarantee.objects.filter(reference="DEP 2").exists()
    assert client.post(url, slip | ticked(page)).status_code == 302
    guarantee = Guarantee.objects.get(reference="DEP 2")
    accepted = AcceptedWarning.objects.get()
    assert (accepted.row_id, accepted.accepted_by, accepted.was_shown) == (guarantee.pk, market.clerk, True)

    edit = reverse("admin:registry_guarantee_change", args=[guarantee.pk])
    assert edit in client.get(guarantee.get_absolute_url()).text
    mended = slip | {"amount": "90000000"}
    client.post(edit, mended | ticked(client.post(edit, mended)))
    assert Guarantee.objects.get(reference="DEP 2").available_on(TODAY) == 90_000_000
    assert_verifies()


def value(key, number=None, since=TODAY, day=None):
    return Parameter(key=key, since=since, number=number and Decimal(number), day=day, source="Test")


@pytest.mark.parametrize(
    ("ordinary", "odd", "cause"),
    [
        (value("macee.price", 1350), value("macee.price", 1351), "far_from_previous"),
        (value("macee.price", 150), value("macee.price", 149), "far_from_previous"),
        (
            value("macee.price", 460, date(2023, 9, 2)),
            value("macee.price", 460, date(2023, 9, 1)),
            "backdated",
        ),
        (
            value("macee.cover_days", 9, date(2020, 1, 1)),
            value("macee.cover_days", 9, date(2022, 6, 1)),
            "backdated",
        ),
        (
            value("macee.price", 460, date(2033, 1, 1)),
            value("macee.price", 460, date(2034, 1, 1)),
            "far_ahead",
        ),
        (
            value("vat.reverse_charge_until", day=date(2026, 12, 31)),
            value("vat.reverse_charge_until", day=date(2026, 12, 30)),
            "date_brought_forward",
        ),
    ],
)
def test_a_parameter_is_compared_with_the_value_that_it_replaces(market, ordinary, odd, cause):
    assert [causes_about(ordinary), causes_about(odd)] == [[], [cause]]


def test_a_first_tariff_is_compared_with_a_ceiling_even_if_the_thresholds_were_removed(db):
    Parameter.objects.filter(key__startswith="warnings.").delete()
    tariffs = [value("macee.single_buyer_tariff", number) for number in ("10", "10.01")]
    assert [causes_about(tariff) for tariff in tariffs] == [[], ["unusually_large"]]


def test_editing_an_old_value_is_warned_of_and_editing_its_source_is_not(market, visit):
    row = Parameter.objects.get(key="macee.single_buyer_tariff")
    client = visit(market.clerk)
    url = reverse("admin:registry_parameter_change", args=[row.pk])
    form = {"key": row.key, "since": "01.01.2022", "number": "0.05", "source": "Ordinul 1"}
    assert client.post(url, form).status_code == 302
    codes = warning_codes(client.post(url, form | {"number": "50"}))
    assert sorted(codes) == ["parameter.backdated", "parameter.far_from_previous"]


def test_a_program_goes_through_and_leaves_its_warning(market):
    save_record(value("macee.price", 4500), actor=market.clerk, now=at("2023-11-01"))
    assert not AcceptedWarning.objects.get(code="parameter.far_from_previous").was_shown


def test_an_import_with_another_companys_details_is_warned_of_and_mended_by_the_right_list(market, visit):
    hydro = market.companies["hydro"]
    rival = market.companies["rival"]
    client = visit(market.clerk)

    def preview_of(*rows):
        return client.post(reverse("registry:import"), {"file": upload(write_companies(rows))}).url

    late = {"licences": "F", "licensed_since": date(2032, 1, 1)}
    slipped = rival.details() | {"name": hydro.name, "iban": hydro.iban}
    preview = preview_of(hydro.details(), companies.details(60, "Nouă S.R.L.") | late, slipped)
    page = client.get(preview)
    assert set(warning_codes(page)) == {
        "company.account_shared",
        "company.account_changed",
        "company.identity_changed",
        "company.starts_late",
    }
    assert page.context["imported_companies"][0].company == rival
    assert warning_codes(client.post(preview)) and Company.objects.count() == 6
    client.post(preview, ticked(page))
    assert AcceptedWarning.objects.count() == 4

    preview = preview_of(rival.details())
    client.post(preview, ticked(client.get(preview)))
    assert Company.objects.get(pk=rival.pk).details() == rival.details()
    assert_verifies()
