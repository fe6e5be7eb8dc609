import pytest

from tests.journeys.actions import fill, follow, menu, sees, send_file
from tests.support.safeguards import assert_verifies

pytestmark = pytest.mark.browser


def test_a_wrong_statement_is_questioned_imported_and_reversed(money, sign_in, clock):
    money.invoice()
    owed = money.owed("supplier")
    clock("2024-06-10")
    clerk = sign_in("clerk")
    menu(clerk, "Bank")
    follow(clerk, "Import a bank statement")
    send_file(clerk, money.statement_file("2024-06-07", [(owed * 30, "supplier", "Plata")]), "wrong.sta")
    sees(clerk, "become its credit")
    clerk.get_by_label("I have checked this").check()
    follow(clerk, "Confirm", "wrong.sta", "Reverse the statement")
    fill(clerk, reason="The bank sent a test file")
    follow(clerk, "Send for approval")
    assert money.owed("supplier") < 0

    checker = sign_in("checker")
    menu(checker, "Approvals")
    follow(checker, "Reverse the statement", "Approve")
    sees(checker, "approved and done")
    assert money.owed("supplier") == owed
    assert_verifies()
