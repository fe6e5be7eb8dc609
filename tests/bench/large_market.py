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
from settlement.demo import seller_invoice
from settlement.files.ubl_reading import read_invoice
from settlement.operations import receiving
from settlement.operations.month import issue_invoices
from settlement.operations.notes import issue_notes
from settlement.queries import books, invoicing
from settlement.queries.claims import Claim
from tests.support.market import ANNUAL, Market, at
from tests.support.money import Money

NOVEMBER, DECEMBER = Month(2024, 11), Month(2024, 12)
_APPS = ("records", "allocation", "settlement")
_NOT_COPIED = ("Counter", "StoredFile", "Upload", "Session", "Year", "TariffPayment", "OpenItem")


class Large(Market):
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

    def invoiced(self, month):
        for login, kind in self.annual:
            self.forecast(login, 100, str((month - 1).day(10)), kind=kind, month=month)
        self.publish(month)
        Agreement.objects.update(state="countersigned")
        issue_notes(month, actor=self.clerk, now=at(str(month.day(2))))
        return lambda: issue_invoices(month, actor=self.clerk, now=at(str((month + 1).day(3))))

    def pay(self, month):
        day = str((month + 1).day(9))
        owed = books.items(None, Q(receipt=None), unsettled=True)
        self.money.statement(
            day, [(item.open, item.original.party.iban, item.original.reference) for item in owed]
        )
        for note in (each.note for each in invoicing.awaited_from_sellers(Q(month=month))):
            upload = stage_upload(
                "invoice", "f.xml", content := seller_invoice(note), {}, actor=self.clerk, now=at(day)
            )
            receiving.receive_invoice(
                Claim.of_seller(note.licence, month),
                read_invoice(content),
                upload,
                actor=self.clerk,
                now=at(day),
            )
        self.money.statement(day, self.money.debits(self.money.pay_out(day)))


def _copied_models():
    found = (model for app in _APPS for model in apps.get_app_config(app).get_models())
    return [model for model in found if model.__name__ not in _NOT_COPIED]


def _last_ids():
    return {model: model.objects.aggregate(last=Max("pk"))["last"] or 0 for model in _copied_models()}


def _column(field, spans, copy):
    name, month = f'"{field.column}"', NOVEMBER - copy
    target = field.model if field.primary_key else field.related_model
    if target in spans:
        first, last = spans[target]
        earlier = "NULL" if isinstance(field, models.OneToOneField) else name
        return f"CASE WHEN {name} > {first} THEN {name} + {copy * (last - first)} ELSE {earlier} END"
    if isinstance(field, models.OneToOneField):
        return "NULL"
    if isinstance(field, models.DateField | MonthField):
        return (
            f"{'datetime' if isinstance(field, models.DateTimeField) else 'date'}({name}, '-{copy} months')"
        )
    if field.name == "period":
        return f"'{month}'"
    if isinstance(field, models.CharField) and (field.unique or field.name in ("subject", "series")):
        return f"{name} || '-{copy}'"
    return (
        f"{name} + {100 * copy}"
        if field.name in ("version", "number") and isinstance(field, models.IntegerField)
        else name
    )


def _copy_back(spans, months):
    with connection.cursor() as cursor:
        for model, (first, last) in spans.items():
            fields, table = model._meta.concrete_fields, model._meta.db_table
            names = ", ".join(f'"{field.column}"' for field in fields)
            for copy in range(1, months + 1):
                values = ", ".join(_column(field, spans, copy) for field in fields)
                cursor.execute(
                    f"INSERT INTO {table} ({names}) SELECT {values} FROM {table} WHERE id > {first} AND id <= {last}"
                )


def build(size):
    with transaction.atomic():
        jobs.BATCH, market = 10**6, Large(size)
        before = _last_ids()
        market.invoiced(NOVEMBER)()
        market.pay(NOVEMBER)
        _copy_back({model: (before[model], last) for model, last in _last_ids().items()}, 34)
        market.invoiced(DECEMBER)()
        Mail.objects.update(sent_at=F("queued_at"))
        apps.get_model("django_q", "OrmQ").objects.all().delete()
    refresh_statistics()  # the hourly jobs
    start_afresh()
    return market
