"""Signing a contract, or refusing it."""

from django import forms
from django.utils.translation import gettext_lazy as _

from auctions.pcsu.forms.auctioneer import ReasonForm
from auctions.pcsu.models import Contract
from opcom_portal.web.access import Request
from opcom_portal.web.forms import AttachmentInput, PortalForm


class PartyForm(PortalForm):
    """Asks which of a contract's parties it is for, among those that the user may act for."""

    def __init__(self, request: Request, contract: Contract) -> None:
        super().__init__(request)
        user = request.user
        parties = {
            str(company.pk): company
            for company in contract.parties
            if user.is_operator or user.represents(company)
        }
        choices = [(pk, company.name) for pk, company in parties.items()]
        party = forms.TypedChoiceField(
            label=_("Party"), choices=choices, coerce=parties.__getitem__, widget=forms.RadioSelect
        )
        party.initial = choices[0][0] if len(choices) == 1 else None
        self.fields = {"party": party, **self.fields}


class ProofForm(PartyForm):
    file = AttachmentInput(label=_("The signed contract, or other proof of signing"))


class RefusalForm(PartyForm, ReasonForm):
    pass
