"""A page shows a refusal's code on the element that holds its message."""

from datetime import date

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse
from lxml import html

from opcom_portal.administration import iban
from opcom_portal.demo import companies
from opcom_portal.fields import NumberInput
from opcom_portal.registry.models import Company, Guarantee
from tests.support.files import upload
from tests.support.market import at

NEW_IBAN = companies.details(90, "")["iban"]


def refusals_on(response):
    """The text of each refusal on the page, by its code."""
    elements = html.fromstring(response.text).xpath("//*[@data-refusal]")
    return {element.get("data-refusal"): " ".join(element.text_content().split()) for element in elements}


def test_a_form_shows_the_code_of_its_operations_refusal(market, visit):
    company = market.companies["hydro"]
    notice = {"iban": company.iban, "bank": "Banca", "effective_on": "2023-12-01"}
    response = visit(market.clerk).post(reverse("registry:change_iban", args=[company.pk]), notice)
    assert refusals_on(response) == {"iban.unchanged": "That is the present account."}


def test_a_field_shows_a_refusals_code_and_none_for_an_error_of_djangos(market, visit):
    url = reverse("registry:guarantee_event", args=[Guarantee.objects.first().pk, "execution"])
    response = visit(market.clerk).post(url, {"day": "2023-11-01", "amount": "many"})
    assert "This field is required." in response.text
    assert refusals_on(response) == {"figure.not_a_number": "“many” is not a number."}


def test_a_refused_file_shows_its_code(market, visit):
    response = visit(market.clerk).post(reverse("registry:import"), {"file": upload(b" ")})
    assert "The file is empty." in refusals_on(response)["file.empty"]


@pytest.fixture
def approval_by_the_proposer(market, visit):
    company = market.companies["hydro"]
    change = iban.request_change(
        company, NEW_IBAN, "Banca", date(2023, 12, 1), actor=market.clerk, now=at("2023-11-01")
    )
    client = visit(market.clerk)
    url = reverse("registry:decide_iban", args=[change.pk])
    return lambda **options: client.post(url, {"approve": ""}, **options)


def test_the_message_after_a_redirect_shows_the_code(approval_by_the_proposer):
    response = approval_by_the_proposer(headers={"Referer": "/"}, follow=True)
    assert response.redirect_chain == [("/", 302)]
    assert "second member of staff" in refusals_on(response)["iban.second_person_needed"]


def test_the_refusal_page_shows_the_code(approval_by_the_proposer):
    response = approval_by_the_proposer()
    assert response.status_code == 409
    assert "second member of staff" in refusals_on(response)["iban.second_person_needed"]


@pytest.mark.parametrize(
    ("clean", "code"),
    [
        (lambda: NumberInput().clean("12.500"), "figure.ambiguous"),
        (lambda: NumberInput(places=2).clean("0.0001"), "figure.too_many_decimals"),
        (lambda: Company._meta.get_field("cui").clean("12", None), "identifier.wrong_check_digit"),
        (lambda: Company._meta.get_field("iban").clean("DE89370400440532013000", None), "iban.not_romanian"),
    ],
)
def test_a_fields_error_keeps_the_code(clean, code):
    with pytest.raises(ValidationError) as error:
        clean()
    assert error.value.code == code
