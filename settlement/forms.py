from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from opcom_portal.fields import DayInput, NumberInput
from opcom_portal.market import language
from opcom_portal.registry.models import Company
from opcom_portal.web.access import Request
from opcom_portal.web.forms import AttachmentInput, FileInput, PortalForm, text_area
from settlement.billing import billing_of
from settlement.models import BankLine, Dispute, Execution, PaymentOrder
from settlement.operations.matcher import Matcher
from settlement.queries import visible
from settlement.queries.claims import Claim


class SellerInvoiceForm(PortalForm):
    TYPED = ("reference", "issued_on", "quantity", "net", "vat")

    file = FileInput(
        label=_("File"),
        accept=".xml,.pdf",
        help_text=_("An e-Factura XML is read as it is. For a PDF, type its figures below."),
    )
    reference = forms.CharField(label=_("Series and number"), max_length=60, required=False)
    issued_on = DayInput(label=_("Date"), required=False)
    quantity = NumberInput(label=_("Quantity (MWh)"), places=3, signed=True, required=False)
    net = NumberInput(label=_("Value (lei)"), places=2, signed=True, required=False)
    vat = NumberInput(label=_("VAT (lei)"), places=2, signed=True, required=False)

    def __init__(self, request: Request, claim: Claim) -> None:
        billing = billing_of(claim.market)
        issued_on = claim.month.last_day if billing.is_invoiced_at_month_end else timezone.localdate()
        super().__init__(request, initial={"issued_on": issued_on})
        if billing.is_invoiced_by_value:
            self.fields["quantity"].initial = 0
            self.fields["quantity"].widget = forms.HiddenInput()
        self.ask_staff_for_arrival()

    def typed(self) -> dict[str, str]:
        """The figures that were typed for a PDF, as text."""
        fields = self.cleaned_data if self.is_valid() else {}
        return {name: str(fields[name]) for name in self.TYPED if fields.get(name) not in (None, "")}


class StatementForm(PortalForm):
    file = FileInput(
        label=_("File"),
        allow_empty_file=True,
        help_text=_(
            "MT940, camt.053, or a table with the columns Data, Debit, Credit, IBAN, Detalii and Sold. "
            "You will see the matches before they count."
        ),
    )


class AssignForm(PortalForm):
    target = forms.ChoiceField(label=_("It belongs to"), required=False)
    remark = forms.CharField(
        label=_("Or, if it is not a participant's, what it is"), max_length=200, required=False
    )

    def __init__(self, request: Request, line: BankLine) -> None:
        super().__init__(request)
        matcher = Matcher(line.statement.keeper)
        groups: dict[Any, list[Any] | QuerySet[Any]] = {_("Payment orders"): matcher.orders_for(line)}
        if line.amount > 0:
            groups = {
                _("Guarantee executions"): matcher.executions_for(line),
                _("Owe exactly this"): matcher.suggestions(line.amount),
            }
        groups[_("Companies")] = visible.parties(request.user)
        self.targets = {self._key(target): target for group in groups.values() for target in group}
        choices = [
            (name, [(self._key(target), self._label(target)) for target in group])
            for name, group in groups.items()
            if group
        ]
        self.fields["target"].choices = [("", "—"), *choices]  # type: ignore[attr-defined]

    @staticmethod
    def _key(target: Company | Execution | PaymentOrder) -> str:
        return f"{type(target).__name__}-{target.pk}"

    @staticmethod
    def _label(target: Company | Execution | PaymentOrder) -> str:
        if isinstance(target, Company):
            return str(target)
        party = target.party if isinstance(target, PaymentOrder) else target.guarantee.company
        return f"{target}, {party}, {language.number(target.amount, 2)} lei"


class ReasonForm(PortalForm):
    reason = forms.CharField(label=_("Reason"), max_length=200)


class DisputeForm(PortalForm):
    element = forms.CharField(
        label=_("What is disputed"),
        max_length=200,
        help_text=_("Such as the quantity, the value or the VAT."),
    )
    reason = text_area(_("Why"))
    contested = NumberInput(label=_("The figure disputed"), places=3, signed=True, required=False)
    recalculated = NumberInput(
        label=_("The figure as you recalculate it"), places=3, signed=True, required=False
    )
    evidence = AttachmentInput(label=_("Supporting document"), required=False)

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        self.ask_staff_for_arrival()


class DisputeStepForm(PortalForm):
    def __init__(self, request: Request, state: str) -> None:
        super().__init__(request)
        self.fields["text"] = text_area(_("Remarks"), required=state != Dispute.State.CHECKED)
        self.fields["evidence"] = AttachmentInput(label=_("Supporting document"), required=False)
