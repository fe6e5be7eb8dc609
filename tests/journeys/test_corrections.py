from datetime import date

import pytest
from playwright.sync_api import expect

from tests.journeys.actions import fill, follow, menu, sees

pytestmark = pytest.mark.browser


def test_a_slip_is_warned_of_accepted_and_then_reversed_by_two_people(market, sign_in, clock):
    clock("2024-04-12")
    company = market.companies["rival"]
    clerk = sign_in("clerk")
    clerk.goto(company.get_absolute_url())
    follow(clerk, "DEP", "Amendment")
    fill(clerk, reference="Act 1", amount="120000")
    follow(clerk, "Save")
    expect(clerk.locator("[data-warning='guarantee.far_from_earlier']")).to_contain_text("99,880,000.00 lei")
    clerk.get_by_label("I have checked this").check()
    follow(clerk, "Save", "Reverse the guarantee's change")
    clerk.get_by_label("Reason").fill("The amount was typed in thousands")
    follow(clerk, "Send for approval")
    sees(clerk, "a second member of staff must decide it")

    checker = sign_in("checker")
    menu(checker, "Approvals")
    follow(checker, "Reverse the guarantee's change")
    sees(checker, "120,000.00", "100,000,000.00")
    follow(checker, "Approve", "Amendment")
    sees(checker, "Reversed on", "The amount was typed in thousands")
    assert company.guarantees.get().available_on(date(2024, 4, 12)) == 100_000_000
