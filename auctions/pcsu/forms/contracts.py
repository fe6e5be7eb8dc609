"""Stopping an auction, and signing or refusing its contracts."""

from django import forms
from django.utils.translation import gettext_lazy as _

from auctions.pcsu.models import Contract
from auctions.pcsu.operations.auctioneer import EVENING, FAULT
from opcom_portal.web.access import Request
from opcom_portal.web.forms import AttachmentInput, PortalForm, text_area


class ReasonForm(PortalForm):
    reason = text_area(_("Reason"))


class SuspensionForm(PortalForm):
    article = forms.ChoiceField(
        label=_("Cause"),
        widget=forms.RadioSelect,
        choices=[
            (EVENING, _("It has not closed by 16:00: until 08:00 tomorrow (art. 67 a)")),
            (FAULT, _("A fault of the platform: for 24 hours at most (art. 67 b)")),
        ],
    )
    reason = text_area(_("Details"), required=False, help_text=_("This is published."))


class PartyForm(PortalForm):
    """Asks which of a contract's parties it is for, among those that the user may act for."""

    def __init__(self, request: Request, contract: Contract) -> None:
        super().__init__(request)
        user = request.user
        parties = {
            str(each.pk): each for each in contract.parties if user.is_operator or user.represents(each)
        }
        choices = [(pk, each.name) for pk, each in parties.items()]
        party = forms.TypedChoiceField(
            label=_("Party"), choices=choices, coerce=parties.__getitem__, widget=forms.RadioSelect
        )
        party.initial = choices[0][0] if len(choices) == 1 else None
        self.fields = {"party": party, **self.fields}


class ProofForm(PartyForm):
    file = AttachmentInput(label=_("The signed contract, or other proof of signing"))


class RefusalForm(PartyForm, ReasonForm):
    pass
