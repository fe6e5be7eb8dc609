from datetime import date

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from opcom_portal.administration.iban import earliest_day
from opcom_portal.fields import DayInput, NumberInput
from opcom_portal.registry.models import Guarantee, GuaranteeEvent
from opcom_portal.web.access import Request
from opcom_portal.web.forms import PortalForm


class GuaranteeEventForm(PortalForm):
    day = DayInput(label=_("Takes effect on"), initial=timezone.localdate)
    reference = forms.CharField(label=_("Document or reason"), max_length=200)

    def __init__(self, request: Request, guarantee: Guarantee, kind: str) -> None:
        super().__init__(request)
        balance = guarantee.balance_on(date.max)
        if kind == GuaranteeEvent.Kind.AMENDMENT:
            label = _("Amount available from that day (lei)")
            self.fields["amount"] = NumberInput(label=label, places=2, initial=balance.amount)
            self.fields["last_day"] = DayInput(
                label=_("Valid until"), initial=balance.last_day, required=False
            )
        elif kind == GuaranteeEvent.Kind.EXECUTION:
            self.fields["amount"] = NumberInput(label=_("Amount drawn (lei)"), places=2)
        else:
            self.fields["even_if_needed"] = forms.BooleanField(
                label=_("Release it even if it is still needed"), required=False
            )


class IbanForm(PortalForm):
    iban = forms.CharField(label="IBAN", max_length=64)
    bank = forms.CharField(label=_("Bank"), max_length=100)
    effective_on = DayInput(label=_("Takes effect on"), initial=lambda: earliest_day(timezone.localdate()))
