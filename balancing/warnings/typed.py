"""What a BRP's staff type: the extra cost or revenue, a fee, and a membership's last day."""

from datetime import date
from decimal import Decimal

from balancing import parameters
from balancing.files.prices import VALUE
from balancing.models import Contract, Series, Settlement, Terms
from balancing.queries.inputs import Inputs
from balancing.warnings import kinds
from balancing.warnings.energies import expected_from, mwh
from balancing.warnings.prices import brp_figures
from opcom_portal.market.periods import Month
from opcom_portal.market.rounding import from_units, round_to
from opcom_portal.records.safeguards import thresholds
from opcom_portal.records.safeguards.warnings import RaisedWarning
from opcom_portal.registry.models import BrpAssignment

_MONTHS_COMPARED = 12


def _extra_size_warnings(terms: Terms, earlier: list[Decimal], today: date) -> list[RaisedWarning]:
    """Against the month's own imbalances and the earlier months, or else against a fixed limit."""
    extra = round_to(terms.extra, 2)
    size = abs(extra)
    figures = brp_figures(Inputs(terms.brp, terms.month))
    if figures:
        worth = from_units(sum(abs(figures[VALUE]).tolist()), 2)
        if size > worth * thresholds.FACTOR.on(today):
            return [kinds.EXTRA_ABOVE_IMBALANCES.raised(size=size, extra=extra, known=worth)]
    sizes = [abs(earlier_extra) for earlier_extra in earlier]
    if sizes and size:
        is_large = size > max(sizes) * parameters.EXTRA_RISE.on(today)
        is_small = size * parameters.EXTRA_FALL.on(today) < min(sizes)
        if is_large or is_small:
            return [
                kinds.EXTRA_FAR_FROM_HISTORY.raised(size=size, extra=extra, least=min(sizes), most=max(sizes))
            ]
    if not sizes and not figures and size > (limit := parameters.LARGE_EXTRA.on(today)):
        return [kinds.EXTRA_LARGE.raised(size=size, extra=extra, limit=limit)]
    return []


def _extra_sign_warnings(extra: Decimal, earlier: list[Decimal], today: date) -> list[RaisedWarning]:
    """Either sign can be right, so only the end of a run of months is remarked on."""
    month_count = parameters.EXTRA_SIGN_MONTHS.whole(today)
    opposite = [known for known in earlier[:month_count] if known * extra < 0]
    if not opposite or len(opposite) < month_count:
        return []
    kind = kinds.REVENUE_AFTER_COSTS if extra > 0 else kinds.COST_AFTER_REVENUES
    return [kind.raised(size=extra * 2, extra=extra, amount=abs(extra))]


def extra_warnings(terms: Terms, today: date) -> list[RaisedWarning]:
    """About its size and its sign."""
    months = Terms.objects.filter(brp=terms.brp, month__lt=terms.month).order_by("-month")[:_MONTHS_COMPARED]
    earlier = [month_terms.extra for month_terms in months if month_terms.extra]
    return [
        *_extra_size_warnings(terms, earlier, today),
        *_extra_sign_warnings(round_to(terms.extra, 2), earlier, today),
    ]


def _fee_size_warning(contract: Contract, today: date) -> RaisedWarning | None:
    """A fee that is like any other of the BRP's is usual, which also lets a wrong one be corrected quietly."""
    fee = round_to(contract.fee, 2)
    signed = Contract.objects.filter(brp=contract.brp, state=Contract.State.SIGNED, fee__gt=0)
    fees: set[Decimal] = set(signed.values_list("fee", flat=True))
    if not fees:
        limit = parameters.LARGE_FEE.on(today)
        return (
            kinds.FEE_LARGE.raised(size=fee, company=contract.company, fee=fee, limit=limit)
            if fee > limit
            else None
        )
    factor = thresholds.FACTOR.on(today)
    if not all(thresholds.is_far(fee, known, factor) for known in fees):
        return None
    closest = min(fees, key=lambda known: abs(known - fee))
    return kinds.FEE_FAR.raised(size=fee - closest, company=contract.company, fee=fee, known=closest)


def fee_warnings(contract: Contract, today: date) -> list[RaisedWarning]:
    """They may quote another member's fee, so only the BRP's staff are shown them."""
    size_warning = _fee_size_warning(contract, today)
    warnings = [size_warning] if size_warning else []
    published = Settlement.objects.filter(
        brp=contract.brp, month__gte=Month.of(contract.first_day), run__publication__isnull=False
    )
    if month := published.values_list("month", flat=True).first():
        warnings.append(
            kinds.FEE_BACKDATED.raised(
                size=contract.fee,
                company=contract.company,
                fee=contract.fee,
                day=contract.first_day,
                month=month,
            )
        )
    return warnings


def end_warnings(period: BrpAssignment, last_day: date) -> list[RaisedWarning]:
    notifications = Series.objects.filter(
        brp=period.brp,
        company=period.company,
        kind=Series.Kind.NOTIFICATION,
        month__gte=Month.of(last_day),
        replacement=None,
    )
    notified_kwh = 0
    for series in notifications:
        later_days = [day for day in series.grid.days if day > last_day and period.holds_on(day)]
        notified_kwh += int(expected_from(series).volume[series.grid.on(later_days)].sum())
    if not notified_kwh:
        return []
    energy = mwh(notified_kwh)
    return [
        kinds.END_BEFORE_NOTIFIED.raised(size=energy, company=period.company, energy=energy, day=last_day)
    ]
