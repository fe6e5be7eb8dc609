"""What is due in the books, whatever the market."""

from collections.abc import Iterator
from datetime import date

from django.db.models import QuerySet, Sum
from django.urls import reverse
from django.utils.translation import gettext as _

from opcom_portal.catalogue import Task
from opcom_portal.market import language
from opcom_portal.market.periods import local_day
from opcom_portal.registry.models import Company, User
from settlement.models import Dispute
from settlement.queries import debts, disputes, payouts, visible
from settlement.queries.books import Item


def _waiting(count: int) -> str:
    return _("Waiting: %(count)s") % {"count": count}


def _brp_payment_tasks(user: User, today: date) -> Iterator[Task]:
    orders = payouts.proposed_orders(user.brp, today, with_refunds=False)
    due_days = [order.invoice.due for order in orders if order.invoice]
    if due_days:
        url = reverse("settlement:orders")
        yield Task(_("Pay the invoices received"), url, min(due_days), _waiting(len(due_days)))


def _dispute_task(dispute: Dispute) -> Task:
    return Task(
        title=_("Deal with the dispute %(number)s") % {"number": dispute},
        url=dispute.get_absolute_url(),
        due=dispute.check_due if dispute.state == Dispute.State.RECEIVED else dispute.answer_due,
        detail=f"{dispute.company}: {dispute.get_state_display()}",
    )


def draft_batches(user: User) -> Iterator[Task]:
    """The payment orders that wait for a second person, for the queue of approvals."""
    drafts = visible.batches(user).filter(released_by=None).annotate(total=Sum("orders__amount"))
    for batch in drafts:
        detail = f"{batch.made_by}, {language.number(batch.total or 0, 2)} lei"
        yield Task(
            _("Check and release the payment orders"),
            batch.get_absolute_url(),
            local_day(batch.made_at),
            detail,
        )


def _recovery_tasks(user: User) -> Iterator[Task]:
    """A debt that names no invoice, such as a refund of money that never came, is in nobody else's list."""
    for party, amount in debts.outside_invoices(user.brp_id):
        title = _("Recover what %(company)s owes outside its invoices") % {"company": party}
        url = reverse("settlement:account", args=[party.pk])
        yield Task(title, url, detail=f"{language.number(amount, 2)} lei")


def keeper_tasks(user: User, today: date) -> Iterator[Task]:
    """What is due from a user who keeps books: invoices to pay, movements to match, orders and disputes."""
    if not user.keeps_books:
        return
    if not user.is_operator:
        yield from _brp_payment_tasks(user, today)
    if unmatched := visible.unmatched(user).count():
        url = reverse("settlement:bank_lines") + "?outcome=unmatched"
        yield Task(_("Match the bank movements in the queue"), url, detail=_waiting(unmatched))
    for batch in visible.batches(user).filter(released_by=None).exclude(made_by=user):
        yield Task(
            _("Check and release the payment orders"), batch.get_absolute_url(), local_day(batch.made_at)
        )
    yield from _recovery_tasks(user)
    for dispute in visible.disputes(user).filter(state__in=Dispute.OPEN):
        yield _dispute_task(dispute)


def _debt_title(item: Item) -> str:
    named = {"number": ", ".join(str(invoice) for invoice in item.invoices)}
    if item.original.is_received:
        return _("Pay back what is owed on %(number)s") % named
    if item.is_penalty:
        return _("Pay the penalty %(number)s") % named
    return _("Pay the invoice %(number)s") % named


def debt_tasks(companies: QuerySet[Company]) -> Iterator[Task]:
    for debt in debts.debts_of(companies):
        invoice = debt.item.original
        is_overpaid_by_operator = invoice.is_received and invoice.keeper_id is None
        yield Task(
            title=_debt_title(debt.item),
            url=invoice.get_absolute_url(),
            due=None if is_overpaid_by_operator else debt.item.due,
            detail=f"{invoice.get_kind_display()}, {language.number(debt.amount, 2)} lei",
            company=invoice.party,
        )


def information_tasks(companies: QuerySet[Company]) -> Iterator[Task]:
    for dispute in disputes.awaiting_information(companies):
        title = _("Give the information asked for in the dispute %(number)s") % {"number": dispute}
        yield Task(title, dispute.get_absolute_url(), None, str(dispute.company), dispute.company)
