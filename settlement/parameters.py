"""The dated parameters of settlement, with the values that the published rules give."""

from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from opcom_portal.records.safeguards.thresholds import SINCE_THE_START
from opcom_portal.registry.parameters import (
    ALWAYS,
    DAY_OF_MONTH,
    DAYS,
    OUR_DEFAULT,
    PERCENT,
    WORKING_DAYS,
    Definition,
    Unit,
    define,
)


def _procedure_rule(key: str, label: StrOrPromise, unit: Unit, value: int, article: str) -> Definition:
    source = f"Procedura privind încasările și plățile aferente MACEE, pct. {article}"
    return define(f"settlement.{key}", label, unit, (ALWAYS, value, source))


NOTE_DAYS = _procedure_rule(
    "note_days", _("Settlement: notes are due within the delivery month's first"), WORKING_DAYS, 4, "6.2"
)
INVOICE_DAYS = _procedure_rule(
    "invoice_days", _("Settlement: time to send the invoices"), WORKING_DAYS, 3, "6.12.1"
)
SELLER_INVOICE_DAY = _procedure_rule(
    "seller_invoice_day", _("Settlement: producers invoice by"), DAY_OF_MONTH, 12, "6.12.4"
)
PAYOUT_DAY = _procedure_rule("payout_day", _("Settlement: producers are paid by"), DAY_OF_MONTH, 15, "6.4")
OWN_BANK_DAYS = _procedure_rule(
    "own_bank_days", _("Settlement: execution at the central account's bank"), WORKING_DAYS, 1, "6.9 a"
)
OTHER_BANK_DAYS = _procedure_rule(
    "other_bank_days", _("Settlement: execution of other letters"), WORKING_DAYS, 2, "6.9 b, c"
)
COMPENSATION_DAYS = _procedure_rule(
    "compensation_days", _("Settlement: time to confirm a compensation"), DAYS, 5, "anexa 4"
)
DISPUTE_DAYS = _procedure_rule("dispute_days", _("Disputes: time to dispute"), WORKING_DAYS, 2, "7.6")
CHECK_DAYS = _procedure_rule("check_days", _("Disputes: time to check"), WORKING_DAYS, 2, "7.8")
ANSWER_DAYS = _procedure_rule("answer_days", _("Disputes: time to decide"), WORKING_DAYS, 3, "7.10")
# The procedure leaves the tariffs' due day to the invoice, and has them executed by the 10th (6.7, 6.8).
TARIFF_DAY = define(
    "settlement.tariff_day", _("Settlement: tariffs are due on"), DAY_OF_MONTH, (ALWAYS, 8, OUR_DEFAULT)
)

EXCESS_PERCENT = define(
    "warnings.excess_payment",
    _("Warnings: a payment above what is owed by more than"),
    PERCENT,
    (SINCE_THE_START, 10, OUR_DEFAULT),
)
SMALL_PAYMENT_PERCENT = define(
    "warnings.small_payment",
    _("Warnings: a part payment that covers less of what is owed than"),
    PERCENT,
    (SINCE_THE_START, 1, OUR_DEFAULT),
)
