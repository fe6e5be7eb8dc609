"""Warnings about a company's details, which mostly mean that they belong to another company."""

from collections.abc import Iterable, Iterator
from datetime import date

from django.utils.translation import gettext_lazy as _

from opcom_portal.administration.warnings.thresholds import DAYS_OFF
from opcom_portal.records.safeguards.warnings import RaisedWarning, warning_kind
from opcom_portal.registry.models import Company

IDENTITY_CHANGED = warning_kind(
    "company.identity_changed",
    _(
        "%(name)s: the %(field)s changes from %(before)s to %(after)s, on every document from now on. "
        "Check that these are not another company's details."
    ),
)
ACCOUNT_CHANGED = warning_kind(
    "company.account_changed",
    _(
        "%(name)s: the account changes from %(before)s to %(after)s. Every payment to the company will go there."
    ),
)
ACCOUNT_SHARED = warning_kind(
    "company.account_shared",
    _("%(name)s: %(iban)s is already the account of %(other)s. Payments to both would go to one account."),
)
STARTS_LATE = warning_kind(
    "company.starts_late",
    _("%(name)s starts only on %(day)s, in %(days)s days, and cannot take part until then. Check the year."),
)
_ACCOUNT_FIRST = 2
"""These warnings have no amount. One about an account is shown before the others, whose size is 1."""


def company_warnings(company: Company, identity: Iterable[str] = ("eic", "cui")) -> Iterator[RaisedWarning]:
    """`identity` names the fields that are not expected to change."""
    stored = Company.objects.filter(pk=company.pk).first() if company.pk else None
    is_new_account = stored is None or stored.iban != company.iban
    if is_new_account and (other := Company.objects.filter(iban=company.iban).first()):
        yield ACCOUNT_SHARED.raised(
            size=_ACCOUNT_FIRST, name=company.name, iban=company.iban, other=other.name
        )
    if stored is None:
        return
    if is_new_account:
        yield ACCOUNT_CHANGED.raised(
            size=_ACCOUNT_FIRST, name=stored.name, before=stored.iban, after=company.iban
        )
    for field in Company._meta.fields:
        before = getattr(stored, field.name)
        after = getattr(company, field.name)
        if field.name in identity and before != after:
            yield IDENTITY_CHANGED.raised(
                size=1, name=stored.name, field=field.verbose_name, before=before, after=after
            )


def imported_company_warnings(company: Company, start_days: list[date], today: date) -> list[RaisedWarning]:
    """In a list, a new name is suspect too: a column may have slipped by a row."""
    raised = list(company_warnings(company, ("name", "cui")))
    start = max(start_days, default=today)
    days = (start - today).days
    if company.pk is None and days > DAYS_OFF.on_or_default(today):
        raised.append(STARTS_LATE.raised(size=1, name=company.name, day=start, days=days))
    return raised
