"""The forms of a credit note and of a manual ledger entry."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from opcom_portal.fields import NumberInput
from opcom_portal.market import language
from opcom_portal.market.refusal import Refusal
from opcom_portal.registry.models import Company
from opcom_portal.web.access import Request
from opcom_portal.web.changes import ReasonForm
from settlement.changes import manual_entries
from settlement.changes.credit_notes import CreditTerms
from settlement.changes.invoices import item_in_force
from settlement.changes.manual_entries import EntryTerms
from settlement.models import Dispute, Invoice
from settlement.queries import visible

_ACCOUNT_CHOICES = [("", "—"), *((account.value, account.label) for account in manual_entries.ACCOUNTS)]


def _vat_label(percent: Decimal, reverse_charge: bool) -> str:
    return gettext("Reverse charge") if reverse_charge else f"{language.number(percent, 2)}%"


class CreditNoteForm(ReasonForm):
    net = NumberInput(label=_("Amount to take off, without VAT (lei)"), places=2)
    vat = forms.ChoiceField(label=_("VAT"), help_text=_("As on the invoice's lines that are credited."))

    def __init__(self, request: Request, invoice: Invoice, dispute: Dispute | None) -> None:
        super().__init__(request)
        self.dispute = dispute
        lines = item_in_force(invoice).latest.charged or invoice.charged
        self.treatments = {
            f"{line.vat_percent}-{line.reverse_charge}": (line.vat_percent, line.reverse_charge)
            for line in lines
        }
        choices = [(key, _vat_label(*treatment)) for key, treatment in self.treatments.items()]
        self.fields["vat"].choices = choices if len(choices) == 1 else [("", "—"), *choices]  # type: ignore[attr-defined]
        self.fields["net"].help_text = f"{invoice}, {invoice.party}, {invoice.month.label}"

    def terms(self, fields: Mapping[str, Any]) -> CreditTerms:
        vat_percent, reverse_charge = self.treatments[fields["vat"]]
        return CreditTerms(
            net=fields["net"],
            vat_percent=vat_percent,
            reverse_charge=reverse_charge,
            dispute_id=self.dispute.pk if self.dispute else None,
        )


class ManualEntryForm(ReasonForm):
    debit = forms.ChoiceField(
        label=_("Account to debit"),
        choices=_ACCOUNT_CHOICES,
        help_text=_("A participant that is debited owes more."),
    )
    credit = forms.ChoiceField(
        label=_("Account to credit"),
        choices=_ACCOUNT_CHOICES,
        help_text=_("A participant that is credited owes less."),
    )
    amount = NumberInput(label=_("Amount (lei)"), places=2)
    party = forms.ModelChoiceField(
        Company.objects.none(), label=_("Participant"), required=False, empty_label="—"
    )
    invoice = forms.CharField(
        label=_("Invoice"),
        max_length=60,
        required=False,
        help_text=_("Its number, if the amount belongs to one of the participant's invoices."),
    )

    def __init__(self, request: Request, dispute: Dispute | None, party_id: int | None) -> None:
        super().__init__(request, initial={"party": dispute.company_id if dispute else party_id})
        self.dispute = dispute
        self.fields["party"].queryset = visible.parties(request.user)  # type: ignore[attr-defined]

    def _invoice_id(self, party_id: int | None, number: str) -> int | None:
        if not number:
            return None
        invoices = manual_entries.adjustable_invoices(self.user.brp_id, party_id)
        invoice = invoices.filter(reference__iexact=number).first()
        if invoice is None:
            raise Refusal(
                gettext("The participant has no such invoice in these books."), code="entry.unknown_invoice"
            )
        return invoice.pk

    def terms(self, fields: Mapping[str, Any]) -> EntryTerms:
        party_id = fields["party"].pk if fields["party"] else None
        return EntryTerms(
            keeper_id=self.user.brp_id,
            debit=fields["debit"],
            credit=fields["credit"],
            amount=fields["amount"],
            party_id=party_id,
            invoice_id=self._invoice_id(party_id, fields["invoice"]),
            dispute_id=self.dispute.pk if self.dispute else None,
        )
