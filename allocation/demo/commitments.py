"""Guarantees, contracts and one default, for the demo."""

from datetime import date, timedelta
from decimal import Decimal

from allocation import parameters
from allocation.models import Agreement, Defaulter, Session, Year
from allocation.operations import adjustments, contracts
from allocation.queries import cover
from opcom_portal.administration.guarantees import record_event
from opcom_portal.demo.market import Demo
from opcom_portal.market.periods import Month
from opcom_portal.records import queries as records
from opcom_portal.records.operations.published_documents import publish_document
from opcom_portal.registry.models import Company, Guarantee, GuaranteeEvent, Licence, Market, Registration

_REVOKED = "Stejar"


def _company(demo: Demo, name: str) -> Company:
    return next(company for company in demo.user_of if company.name.startswith(name))


def set_terms(demo: Demo) -> None:
    demo.invent(parameters.ADMINISTRATION_TARIFF, "10000")
    demo.invent(parameters.SINGLE_BUYER_TARIFF, "0.05")
    demo.invent(parameters.COVER_DAYS, "10")
    staff = demo.users["operator1"]
    now = demo.at(demo.founded)
    for side in ("Vânzător", "Cumpărător"):
        title = f"Contract cadru și act adițional pentru {side} (model inventat)"
        page = f"{title}\n\nText demonstrativ, fără valoare juridică.\n".encode("utf-8-sig")
        publish_document(Market.MACEE, title, ("model-contract.txt", page), actor=staff, now=now)


def give_guarantees(demo: Demo) -> None:
    """Ample for everyone: about a winter month's consumption."""
    sizes: dict[Company, int] = {}
    for licence, size in demo.sizes.items():
        if licence.kind != Licence.Kind.PRODUCER:
            sizes[licence.company] = sizes.get(licence.company, 0) + size
    kinds = Guarantee.Kind.values
    last_day = date(demo.today.year + 3, 3, 31)
    for number, (company, size) in enumerate(sizes.items()):
        kind = kinds[number % len(kinds)]
        letter = {} if kind == Guarantee.Kind.CASH else {"bank": "Banca Exemplu", "last_day": last_day}
        amount = Decimal(round(size * 1000, -4))
        reference = f"{'SGB' if letter else 'DEP'}-{1000 + number}"
        demo.save(
            Guarantee(
                company=company,
                kind=kind,
                reference=reference,
                amount=amount,
                first_day=demo.founded,
                **letter,
            )
        )


def sign_all(demo: Demo, session: Session) -> None:
    waiting = Agreement.objects.filter(session=session)
    now = demo.at(session.held_on + timedelta(days=1))
    contracts.record_signed_on_paper(
        list(waiting.values_list("pk", flat=True)), actor=demo.users["operator1"], now=now
    )


def revoke_in_mid_month(demo: Demo, month: Month) -> None:
    """A supplier loses its registration, and the rest of the year is adjusted."""
    company = _company(demo, _REVOKED)
    day = month.day(10)
    year = Year.objects.get(number=month.year)
    first_day = day + timedelta(days=1)
    demo.save(
        Registration(
            company=company, status=Registration.Status.REVOKED, since=first_day, reference="Licență retrasă"
        ),
        day,
    )
    causes = {company.licences.get(): Defaulter.Cause.OBLIGATION.value}
    facts = "ANRE a retras licența de furnizare."
    staff = demo.users["operator1"]
    adjustment = adjustments.draft_adjustment(
        year, causes, first_day=first_day, recorded_on=day, facts=facts, actor=staff, now=demo.at(day, 9)
    )
    run = records.latest_run(adjustment.subject)
    assert run is not None
    adjustments.publish_adjustment(adjustment, run, actor=demo.users["operator2"], now=demo.at(day, 13))
    demo.retire(company)


def leave_a_shortfall(demo: Demo, waiting: Session) -> None:
    """One buyer's guarantee is cut, from the waiting month's session, below what its annual quantity needs."""
    company = demo.company_of["rival"]
    short = cover.monthly_covers(waiting, list(company.licences.all()))[company]
    guarantee = company.guarantees.get()
    amount = round(short.committed.total * Decimal("0.8"), -3)
    kind = GuaranteeEvent.Kind.AMENDMENT
    staff = demo.users["operator1"]
    day = waiting.held_on - timedelta(days=1)
    record_event(guarantee, kind, day, "Amendament 1", amount, guarantee.last_day, actor=staff, now=demo.now)
