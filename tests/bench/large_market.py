"""A market of any size with three years behind it.

November 2024 is allocated, invoiced and paid through the real operations, and December is invoiced and unpaid. The 34
months before are copies of November's rows, since playing them all would take a quarter of an hour.
"""

from django.apps import apps
from django.db import connection, models, transaction
from django.db.models import F, Max, Q

from allocation.models import Agreement
from opcom_portal.caching.changes import start_afresh
from opcom_portal.fields import MonthField
from opcom_portal.market.periods import Month
from opcom_portal.records.models import Mail
from opcom_portal.records.operations import jobs
from opcom_portal.records.operations.upkeep import refresh_statistics
from opcom_portal.records.operations.uploads import stage_upload
from opcom_portal.registry.models import Parameter
from settlement.files.ubl_reading import read_invoice
from settlement.macee.demo import seller_invoice
from settlement.macee.operations.invoices import issue_invoices
from settlement.macee.operations.notes import issue_notes
from settlement.macee.queries import invoices
from settlement.operations import received_invoices
from settlement.queries import books
from settlement.queries.claims import Claim
from tests.support.market import ANNUAL, Market, at
from tests.support.money import Money

NOVEMBER = Month(2024, 11)
DECEMBER = Month(2024, 12)
_COPIED_MONTHS = 34
_APPS = ("records", "allocation", "settlement")
_NOT_COPIED = ("Counter", "StoredFile", "Upload", "Session", "Year", "TariffPayment", "OpenItem")


class LargeMarket(Market):
    def __init__(self, size):
        super().__init__()
        Parameter.objects.filter(key="macee.administration_tariff").update(number=0)
        self.annual = dict(ANNUAL)
        for number in range(size - len(self.companies)):
            kind = "P" if number % 6 == 0 else "F"
            self.register(f"firm{number}", f"Firma {number} Test S.R.L.", [kind])
            self.annual[f"firm{number}", kind] = 5000 if kind == "P" else 1000
        self.decide(self.annual)
        self.publish()
        self.money = Money(self)

    def allocate_and_invoice(self, month):
        for login, kind in self.annual:
            self.forecast(login, 100, str((month - 1).day(10)), kind=kind, month=month)
        self.publish(month)
        Agreement.objects.update(state="countersigned")
        issue_notes(month, actor=self.clerk, now=at(str(month.day(2))))
        issue_invoices(month, actor=self.clerk, now=at(str((month + 1).day(3))))

    def pay(self, month):
        day = str((month + 1).day(9))
        owed = books.items(None, Q(receipt=None), unsettled=True)
        self.money.statement(
            day, [(item.open, item.original.party.iban, item.original.reference) for item in owed]
        )
        for awaited in invoices.awaited_from_sellers(Q(month=month)):
            content = seller_invoice(awaited.note)
            upload = stage_upload("invoice", "f.xml", content, {}, actor=self.clerk, now=at(day))
            claim = Claim.of_seller(awaited.note.licence, month)
            received_invoices.book_received_invoice(
                claim, read_invoice(content), upload, actor=self.clerk, now=at(day)
            )
        self.money.statement(day, self.money.debits(self.money.pay_out(day)))


def _last_ids():
    """The highest id so far of each model whose rows are copied."""
    return {
        model: model.objects.aggregate(last=Max("pk"))["last"] or 0
        for app in _APPS
        for model in apps.get_app_config(app).get_models()
        if model.__name__ not in _NOT_COPIED
    }


def _copied_value(field, november_ids, months_back):
    """The SQL for a field's value in a copy of one of November's rows.

    Ids and links to November's rows move on, dates move back, and whatever must be unique is made so. Any other
    column is copied as it is.
    """
    column = f'"{field.column}"'
    is_one_to_one = isinstance(field, models.OneToOneField)
    target = field.model if field.primary_key else field.related_model
    if target in november_ids:
        ids = november_ids[target]
        link_to_older_row = "NULL" if is_one_to_one else column
        moved_on = f"{column} + {months_back * len(ids)}"
        return f"CASE WHEN {column} >= {ids.start} THEN {moved_on} ELSE {link_to_older_row} END"
    if is_one_to_one:
        return "NULL"
    if isinstance(field, models.DateTimeField):
        return f"datetime({column}, '-{months_back} months')"
    if isinstance(field, models.DateField | MonthField):
        return f"date({column}, '-{months_back} months')"
    if field.name == "period":
        return f"'{NOVEMBER - months_back}'"
    if isinstance(field, models.CharField) and (field.unique or field.name in ("subject", "series")):
        return f"{column} || '-{months_back}'"
    if isinstance(field, models.IntegerField) and field.name in ("version", "number"):
        return f"{column} + {100 * months_back}"
    return column


def _copy_to_earlier_months(november_ids):
    """`november_ids` has the range of ids that November added to each model."""
    with connection.cursor() as cursor:
        for model, ids in november_ids.items():
            fields = model._meta.concrete_fields
            table = model._meta.db_table
            key = model._meta.pk.column
            columns = ", ".join(f'"{field.column}"' for field in fields)
            for months_back in range(1, _COPIED_MONTHS + 1):
                values = ", ".join(_copied_value(field, november_ids, months_back) for field in fields)
                cursor.execute(
                    f"INSERT INTO {table} ({columns}) "
                    f"SELECT {values} FROM {table} WHERE {key} >= {ids.start} AND {key} < {ids.stop}"
                )


def build(size):
    jobs.BATCH = 10**6
    with transaction.atomic():
        market = LargeMarket(size)
        ids_before = _last_ids()
        market.allocate_and_invoice(NOVEMBER)
        market.pay(NOVEMBER)
        november_ids = {model: range(ids_before[model] + 1, last + 1) for model, last in _last_ids().items()}
        _copy_to_earlier_months(november_ids)
        market.allocate_and_invoice(DECEMBER)
        Mail.objects.update(sent_at=F("queued_at"))
        apps.get_model("django_q", "OrmQ").objects.all().delete()
    refresh_statistics()  # the hourly jobs
    start_afresh()
    return market
