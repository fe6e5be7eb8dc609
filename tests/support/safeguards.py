"""Doing through the pages what a clerk does with a warning or a reversal. `visit` is the fixture of that name."""

import html
import re

from opcom_portal import catalogue
from opcom_portal.records.models import Proposal


def warning_codes(page):
    return re.findall(r'data-warning="([^"]+)"', page.text)


def _value_of(page, name):
    field = re.search(rf'<input[^>]*name="{name}"[^>]*>', page.text)
    assert field, f"the page has no field {name}: {re.findall(r'data-refusal=.[^<]*', page.text)}"
    return html.unescape(re.search(r'value="([^"]*)"', field[0])[1])


def ticked(page):
    """What to add to the next POST to accept the page's warnings."""
    return {"accept_warnings": _value_of(page, "accept_warnings")}


def approve(visit, approver):
    """Approves the newest proposal from the queue, and returns it."""
    proposal, client = Proposal.objects.latest("pk"), visit(approver)
    assert proposal.get_absolute_url() in client.get("/approvals/").text
    page = client.get(proposal.get_absolute_url())
    page = client.post(
        proposal.get_absolute_url(), {"approve": "", "shown": _value_of(page, "shown")}, follow=True
    )
    proposal = Proposal.objects.get(pk=proposal.pk)
    assert not proposal.is_waiting, re.findall(r"data-refusal=.[^<]*", page.text)
    return proposal


def reverse_from(visit, address, code, proposer, approver=None, reason="It was entered by mistake"):
    """Follows the link to that kind of reversal on the page at `address`, and confirms it. Returns the proposal.

    With an approver, the reversal must wait for one. Without, it must be done at once.
    """
    client = visit(proposer)
    link = re.search(rf'href="(/approvals/reverse/{re.escape(code)}/\d+/)"', client.get(address).text)
    assert link, f"{address} does not offer {code}"
    page = client.post(link[1], {"reason": reason, "shown": _value_of(client.get(link[1]), "shown")})
    assert page.status_code == 302, re.findall(r"data-refusal=.[^<]*", page.text)
    proposal = Proposal.objects.latest("pk")
    assert proposal.is_waiting == (approver is not None)
    return approve(visit, approver) if approver else proposal


def assert_verifies():
    assert [fault for check in catalogue.verifiers.values() for fault in check()] == []
