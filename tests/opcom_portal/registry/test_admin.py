from datetime import date
from decimal import Decimal

import pytest
from django.db.models import Sum
from django.urls import reverse

from allocation import parameters
from balancing.parameters import gate_for
from opcom_portal.administration.company_import import preview_import
from opcom_portal.demo import companies
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import AuditEntry
from opcom_portal.registry import vat
from opcom_portal.registry.files import write_companies
from opcom_portal.registry.models import Company, Guarantee, Parameter, Role, User
from opcom_portal.registry.parameters import install_legal_values
from opcom_portal.sheets.faults import FileRefused
from tests.support.files import edited, upload
from tests.support.market import at
from tests.support.safeguards import ticked

INLINES = ("licences", "brp_periods", "registrations", "contacts", "reverse_charges")


def company_form(**inlines):
    data = companies.details(50, "Nouă Test S.R.L.") | {"acer": "a0900050x.ro", "is_brp": "on"}
    for prefix in INLINES:
        rows = inlines.get(prefix, [])
        data |= {f"{prefix}-TOTAL_FORMS": len(rows), f"{prefix}-INITIAL_FORMS": 0}
        data |= {
            f"{prefix}-{index}-{name}": value for index, row in enumerate(rows) for name, value in row.items()
        }
    return data


def step(status, since):
    return {"market": "MACEE", "status": status, "since": since}


def post_despite_warnings(client, url, data):
    return client.post(url, data | ticked(client.post(url, data)))


def add_company(client, data):
    return client.post(reverse("admin:registry_company_add"), data)


def test_staff_register_a_company_with_all_its_records_in_one_form(market, visit):
    data = company_form(
        licences=[{"kind": "F", "first_day": "01.02.2023"}],
        brp_periods=[{"first_day": "01.02.2023"}],
        registrations=[
            step("applied", "01.02.2023"),
            step("signed", "01.03.2023"),
            step("active", "01.03.2023"),
        ],
        contacts=[{"name": "Birou", "email": "birou@noua.example", "is_active": "on"}],
    )
    data["iban"] = " ".join(data["iban"].lower())
    assert add_company(visit(market.clerk), data).status_code == 302
    company = Company.objects.get(name="Nouă Test S.R.L.")
    assert (company.acer, company.iban) == ("A0900050X.RO", companies.details(50, "")["iban"])
    assert [company.status_on("MACEE", date(2023, month, 15)) for month in (1, 2, 3)] == [
        None,
        "applied",
        "active",
    ]
    assert company.brp_on(date(2023, 2, 1)) == company
    assert AuditEntry.objects.filter(company=company, actor=market.clerk).count() == 7
    assert company.history.get().history_user == market.clerk


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (company_form() | {"eic": "30XROEXEMPLU-HM3"}, "check digit is wrong"),
        (company_form() | {"cui": "12"}, "check digit is wrong"),
        (company_form() | {"iban": "RO12"}, "not a valid IBAN"),
        (company_form() | {"acer": companies.acer(0)}, "Another company has this ACER code"),
        (company_form() | {"county": "RO-B", "city": "București"}, "Sector 1 to 6"),
        (company_form(registrations=[step("active", "01.03.2023")]), "needs a BRP on 01.03.2023"),
        (company_form(registrations=[step("suspended", "01.03.2023")]), "cannot come next"),
        (company_form(brp_periods=[{"first_day": "01.01.2023"}, {"first_day": "01.06.2023"}]), "overlap"),
        (
            company_form(licences=[{"kind": "F", "first_day": "02.01.2023", "last_day": "01.01.2023"}]),
            "before the first",
        ),
    ],
)
def test_a_faulty_company_is_refused_whole(market, visit, data, cause):
    assert cause in add_company(visit(market.clerk), data).text
    assert not Company.objects.filter(name="Nouă Test S.R.L.").exists()


def test_a_guarantee_is_stored_exactly_and_its_change_is_audited(market, visit):
    client = visit(market.clerk)
    data = {
        "company": market.companies["supplier"].pk,
        "market": "MACEE",
        "kind": "cash",
        "first_day": "01.01.2024",
    }
    for reference, amount in (("A", "0,10"), ("B", "90.000.000.000,20")):
        post_despite_warnings(
            client, reverse("admin:registry_guarantee_add"), data | {"reference": reference, "amount": amount}
        )
    assert Guarantee.objects.exclude(reference="DEP").aggregate(sum=Sum("amount"))["sum"] == Decimal(
        "90000000000.30"
    )
    url = reverse("admin:registry_guarantee_change", args=[Guarantee.objects.get(reference="A").pk])
    assert "at most 2 decimals" in client.post(url, data | {"reference": "A", "amount": "0.001"}).text
    assert (
        "letter of guarantee needs this"
        in client.post(url, data | {"reference": "A", "amount": "1", "kind": "letter"}).text
    )
    post_despite_warnings(client, url, data | {"reference": "A", "amount": "5"})
    assert AuditEntry.objects.filter(code="registry.record_changed").first().details == {
        "amount (lei)": "0.10 → 5.0"
    }


def test_anre_reads_the_registry_and_cannot_change_it(market, visit):
    client = visit(market.anre)
    url = reverse("admin:registry_company_change", args=[market.companies["hydro"].pk])
    assert market.companies["hydro"].eic in client.get(url).text
    assert (
        client.post(url, company_form()).status_code == add_company(client, company_form()).status_code == 403
    )


def test_only_an_administrator_makes_staff(market, visit):
    client = visit(market.clerk)
    secret = "cal-baterie-capsa"
    data = {
        "username": "twin",
        "password1": secret,
        "password2": secret,
        "role": "operator",
        "is_superuser": "on",
    }
    client.post(reverse("admin:registry_user_add"), data | {"companies": [market.companies["rival"].pk]})
    twin = User.objects.get(username="twin")
    assert (twin.role, twin.is_superuser, twin.is_staff) == (Role.PARTICIPANT, False, False)
    reset = reverse("admin:auth_user_password_change", args=[market.checker.pk])
    assert client.post(reset, data).status_code == 403

    client = visit(User.objects.create_superuser("boss"))
    client.post(reverse("admin:registry_user_add"), data | {"username": "second"})
    assert User.objects.get(username="second").is_operator
    assert client.post(reset, data | {"usable_password": "true"}).status_code == 302
    assert (AuditEntry.objects.first().action, AuditEntry.objects.first().subject) == (
        "Changed a password",
        "checker",
    )


def test_parameters_are_dated_checked_and_never_reset(market, visit):
    assert [parameters.PRICE.on(day) for day in (date(2024, 3, 31), date(2024, 4, 1))] == [450, 400]
    assert [vat.RATE.on(day) for day in (date(2016, 12, 31), date(2025, 7, 31), date(2025, 8, 1))] == [
        20,
        19,
        21,
    ]
    with pytest.raises(Refusal, match=r"has no value on 01\.01\.1999"):
        parameters.PRICE.on(date(1999, 1, 1))
    client = visit(market.clerk)
    url = reverse("admin:registry_parameter_add")
    data = {"key": "macee.annual_share", "since": "01.01.2030", "source": "Ordin de test"}
    assert "from 0 to 100" in client.post(url, data | {"number": "101"}).text
    client.post(url, data | {"number": "60,5"})
    Parameter.objects.filter(key="macee.annual_share", number=50).delete()
    install_legal_values()
    assert [row.number for row in Parameter.objects.filter(key="macee.annual_share")] == [Decimal("60.5")]


def test_a_time_of_day_is_typed_and_shown_as_one(market, visit):
    client = visit(market.clerk)
    url = reverse("admin:registry_parameter_add")
    data = {"key": "balancing.gate", "since": "01.01.2030", "source": "Ordin de test"}
    assert "takes a time of day" in client.post(url, data | {"number": "15"}).text
    client.post(url, data | {"clock": "24:00"})
    assert f"{gate_for(date(2030, 1, 2)):%d %H:%M}" == "02 00:00"
    url = reverse("admin:registry_parameter_change", args=[Parameter.objects.filter(key=data["key"])[0].pk])
    assert 'value="24:00"' in client.get(url).text and "24:00" in visit(market.users["anre"]).get(url).text


def new_rows(market):
    standing = {"licences": "f, od", "licensed_since": "01.02.2023", "active_since": date(2023, 3, 1)}
    first = companies.details(60, "=Prima S.R.L.")
    second = companies.details(61, "A Doua S.R.L.")
    return [first | standing | {"brp": second["eic"], "email": "a@prima.example"}, second]


def test_an_import_is_previewed_then_stored_once(market, visit):
    client = visit(market.clerk)
    preview = client.post(reverse("registry:import"), {"file": upload(write_companies(new_rows(market)))}).url
    assert "=Prima S.R.L." in client.get(preview).text
    assert Company.objects.count() == 6
    client.post(preview)
    entries = AuditEntry.objects.count()
    client.post(preview)
    company = Company.objects.get(name="=Prima S.R.L.")
    assert [licence.kind for licence in company.licences.all()] == ["F", "OD"]
    assert company.brp_on(date(2023, 3, 1)).name == "A Doua S.R.L."
    assert company.status_on("MACEE", date(2023, 3, 1)) == "active"
    assert (Company.objects.count(), AuditEntry.objects.count()) == (8, entries)


def test_the_export_imports_back_with_only_what_was_edited(market, visit):
    exported = visit(market.clerk).get(reverse("registry:export")).content
    outcomes = preview_import(edited(exported, F2="Strada Nouă 1"), actor=market.clerk, now=at("2023-11-01"))
    assert [change for outcome in outcomes for change in outcome.changes] == [
        "street and number: Strada Exemplului nr. 6 → Strada Nouă 1"
    ]
    assert len(outcomes) == 6 and not any(outcome.is_new for outcome in outcomes)


@pytest.mark.parametrize(
    ("cells", "places"),
    [
        ({"B2": "X", "H3": "Atlantis", "I3": None}, ["B2", "H3", "I3"]),
        ({"D3": companies.details(0, "")["cui"]}, ["D3"]),
        ({"B3": companies.details(60, "")["eic"]}, ["B3"]),
        ({"M2": companies.details(70, "")["eic"], "P2": "not an address"}, ["M2", "N2", "P2"]),
    ],
)
def test_a_faulty_import_names_every_cell_and_stores_nothing(market, cells, places):
    with pytest.raises(FileRefused) as refused:
        preview_import(
            edited(write_companies(new_rows(market)), **cells), actor=market.clerk, now=at("2023-11-01")
        )
    assert [fault.cell for fault in refused.value.faults] == places
    assert Company.objects.count() == 6
