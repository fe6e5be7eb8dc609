"""What is due in settlement, from staff and from participants."""

from collections.abc import Iterator
from datetime import date, timedelta

from django.db.models import Max, Q, QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _

from allocation import parameters as macee
from allocation.queries import positions
from balancing.models import Settlement
from opcom_portal.caching.answers import remembered
from opcom_portal.catalogue import Task
from opcom_portal.market import language
from opcom_portal.market.periods import Month, local_day
from opcom_portal.registry.models import Company, Licence, User
from opcom_portal.registry.queries import working_days
from settlement import parameters
from settlement.models import Dispute, Entry, Invoice, OpenItem, PaymentOrder, Regularisation
from settlement.queries import books, imbalances, invoicing, paying, visible
from settlement.queries.calendar import deadlines
from settlement.queries.close import Close, close_of

_RECENT_MONTHS = 4
_BRP_HORIZON = timedelta(days=120)


def _months_in_hand() -> Iterator[Month]:
    """The latest months, and any older one that is not invoiced or not fully paid."""
    originals = Invoice.objects.filter(books.MACEE, keeper=None, corrects=None)
    open_months = set(
        originals.filter(pk__in=OpenItem.objects.values("pk"))
        .order_by()
        .values_list("month", flat=True)
        .distinct()
    )
    for age, month in enumerate(positions.allocated_months()):
        if age < _RECENT_MONTHS or month in open_months or not originals.filter(month=month).exists():
            yield month


def _payouts(close: Close) -> Iterator[Task]:
    """These deadlines run although an earlier step is unfinished."""
    named, kinds = {"month": close.month.label}, {order.kind for order in close.to_pay}
    if PaymentOrder.Kind.INVOICE in kinds and close.next not in ("invoices", "pay"):
        yield Task(_("Pay the producers for %(month)s") % named, close.url, close.due.payout)
    for order in (each for each in close.to_pay if each.kind == PaymentOrder.Kind.REGULARISATION):
        paid = books.postings(None).filter(party=order.party, entry__kind=Entry.Kind.PAYMENT)
        since = paid.aggregate(day=Max("entry__day"))["day"]
        due = max(close.due.payout, working_days().add(since, 1)) if since else None  # 6.13.2 a.2
        yield Task(_("Pay the rest for %(month)s") % named, close.url, due, str(order.party))


def _closes(today: date) -> Iterator[Task]:
    for month in _months_in_hand() if macee.are_set(today) else ():
        close = close_of(month, today)
        named = {"month": close.month.label}
        if close.notes_waiting:
            detail = _("Waiting: %(count)s") % {"count": close.notes_waiting}
            yield Task(
                _("Issue the settlement notes for %(month)s") % named, close.url, close.due.notes, detail
            )
        elif close.has_ended and close.next:
            step = close.steps[close.next]
            yield Task(_("Close %(month)s") % named, close.url, step.due, step.title)
            yield from _payouts(close)


@remembered
def _close_tasks(today: date) -> list[Task]:
    return list(_closes(today))


def _brp_payments(user: User, today: date) -> Iterator[Task]:
    orders = paying.proposed_orders(user.brp, today, with_refunds=False)
    if dues := [order.invoice.due for order in orders if order.invoice]:
        detail = _("Waiting: %(count)s") % {"count": len(dues)}
        yield Task(_("Pay the invoices received"), reverse("settlement:orders"), min(dues), detail)


def _with_brps(companies: QuerySet[Company], today: date) -> Iterator[Task]:
    own = set(companies)
    is_tso = any(licence.company in own for licence in Licence.objects.filter(kind=Licence.Kind.TSO))
    settled = Settlement.objects.filter(run__publication__published_at__date__gte=today - _BRP_HORIZON)
    settled = settled if is_tso else settled.filter(shares__company__in=companies)
    for brp, month in {(each.brp, each.month) for each in settled.select_related("brp").defer("packed")}:
        for pair in (each for each in imbalances.pairs(brp, month) if each.party in own and each.awaited):
            title = (
                _("Invoice your BRP for %(month)s")
                if pair.kind == Invoice.Kind.IMBALANCE
                else _("Invoice a BRP for %(month)s")
            )
            due = working_days().add(pair.noted_on, 1)
            yield Task(title % {"month": month.label}, pair.send_url, due, str(brp), pair.party)


def staff_tasks(user: User, today: date) -> Iterator[Task]:
    if not user.keeps_books:
        return
    yield from _close_tasks(today) if user.is_operator else _brp_payments(user, today)
    if count := visible.unmatched(user).count():
        url, detail = (
            reverse("settlement:bank_lines") + "?outcome=unmatched",
            _("Waiting: %(count)s") % {"count": count},
        )
        yield Task(_("Match the bank movements in the queue"), url, detail=detail)
    for batch in visible.batches(user).filter(released_by=None).exclude(made_by=user):
        yield Task(
            _("Check and release the payment orders"), batch.get_absolute_url(), local_day(batch.made_at)
        )
    for dispute in visible.disputes(user).filter(state__in=Dispute.OPEN):
        due = dispute.check_due if dispute.state == Dispute.State.RECEIVED else dispute.answer_due
        detail = f"{dispute.company}: {dispute.get_state_display()}"
        yield Task(
            _("Deal with the dispute %(number)s") % {"number": dispute},
            dispute.get_absolute_url(),
            due,
            detail,
        )


def _regularisations(companies: QuerySet[Company], today: date) -> Iterator[Task]:
    for each in Regularisation.objects.filter(invoice__party__in=companies, confirmation="").select_related(
        "invoice__party", "request"
    ):
        party, named = each.invoice.party, {"month": each.invoice.month.label}
        if each.way != Regularisation.Way.PAYMENTS and paying.standing(each, today).offset:
            if each.request:
                due = local_day(each.request.issued_at) + timedelta(
                    days=parameters.COMPENSATION_DAYS.whole(today)
                )
                yield Task(
                    _("Confirm the compensation for %(month)s") % named,
                    each.get_absolute_url(),
                    due,
                    str(party),
                    party,
                )
            else:
                yield Task(
                    _("Choose how to regularise %(month)s") % named,
                    each.get_absolute_url(),
                    None,
                    str(party),
                    party,
                )


def company_tasks(companies: QuerySet[Company], today: date) -> Iterator[Task]:
    keepers = Company.objects.filter(pk__in=Invoice.objects.filter(party__in=companies).values("keeper"))
    yield from _with_brps(companies, today)
    for item in (
        i for each in (None, *keepers) for i in books.items(each, Q(party__in=companies), unsettled=True)
    ):
        drawn = paying.being_executed().get(item.original.pk, 0) if item.is_penalty else 0
        if item.balance > drawn:
            invoice, amount = item.original, language.number(item.balance - drawn, 2)
            title = (
                _("Pay back what is owed on %(number)s")
                if invoice.is_received
                else _("Pay the penalty %(number)s")
                if invoice.kind == Invoice.Kind.PENALTY
                else _("Pay the invoice %(number)s")
            )
            due = item.due if invoice.keeper_id or not invoice.is_received else None
            detail, numbers = (
                f"{invoice.get_kind_display()}, {amount} lei",
                ", ".join(map(str, item.invoices)),
            )
            yield Task(title % {"number": numbers}, invoice.get_absolute_url(), due, detail, invoice.party)
    ended = Q(month__lte=Month.of(today + timedelta(days=1)) - 1, licence__company__in=companies)
    for awaited in invoicing.awaited_from_sellers(ended):
        note, company = awaited.note, awaited.note.licence.company
        url, due = (
            reverse("settlement:send_invoice", args=[note.licence_id, note.month]),
            None if awaited.item else deadlines(note.month).seller_invoices,
        )
        yield Task(
            _("Send your invoice for %(month)s") % {"month": note.month.label},
            url,
            due,
            str(company),
            company,
        )
    yield from _regularisations(companies, today)
    for dispute in Dispute.objects.filter(company__in=companies, state=Dispute.State.ASKED).select_related(
        "company"
    ):
        title = _("Give the information asked for in the dispute %(number)s") % {"number": dispute}
        yield Task(title, dispute.get_absolute_url(), None, str(dispute.company), dispute.company)
