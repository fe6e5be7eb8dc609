"""The sessions as calculations from record to record: what a run stores and `calculate` recomputes."""

from collections.abc import Iterable, Mapping
from decimal import Decimal

from allocation.rules import sessions
from allocation.rules.parties import to_mwh, to_tenths
from allocation.rules.session_records import (
    ANNUAL,
    MONTHLY,
    YEAR,
    AnnualInput,
    MonthlyBuyer,
    MonthlyInput,
    MonthResult,
    PartyResult,
    PoolName,
    Pools,
    PoolTotals,
    Seller,
    YearInput,
    YearResult,
)
from allocation.rules.sessions import Buyer, MonthAllocation, Pool
from opcom_portal.market.calculations import Calculation
from opcom_portal.market.periods import Month

_JANUARY_PERCENT = Decimal(100)
_OTHER_MONTHS_PERCENT = Decimal(50)


def _offers(sellers: Iterable[Seller]) -> dict[str, int]:
    return {seller.id: to_tenths(seller.available) for seller in sellers}


def _party_results(pools: Mapping[PoolName, Pool], hours: int) -> dict[str, PartyResult]:
    """The parties of these pools, in the order of their ids."""
    results = {}
    for pool_name, pool in pools.items():
        for party_id, share in pool.shares.items():
            quantity = to_mwh(share.quantity)
            results[party_id] = PartyResult(
                quantity=quantity,
                power=sessions.band_power(quantity, hours),
                pool=pool_name,
                counted=to_mwh(share.request),
                rounded=to_mwh(share.rounded),
            )
    return dict(sorted(results.items()))


def _pool_totals(pool: Pool) -> PoolTotals:
    return PoolTotals(counted=to_mwh(pool.requested), total=to_mwh(pool.total))


def _month_result(kind: str, month: Month, allocation: MonthAllocation, buyers: list[Buyer]) -> MonthResult:
    hours = month.hours
    return MonthResult(
        kind=kind,
        month=month,
        hours=hours,
        sellers=_party_results({"sellers": allocation.sellers}, hours),
        buyers=_party_results({"networks": allocation.networks, "suppliers": allocation.suppliers}, hours),
        requested=to_mwh(sum(buyer.request for buyer in buyers)),
        capped=allocation.capped,
        pools=Pools(
            sellers=_pool_totals(allocation.sellers),
            networks=_pool_totals(allocation.networks),
            suppliers=_pool_totals(allocation.suppliers),
        ),
    )


def allocate_annual_month(month_input: AnnualInput) -> MonthResult:
    """7.3: one delivery month of the annual session."""
    percent = month_input.share_percent
    if percent is None:
        percent = _JANUARY_PERCENT if month_input.month.number == 1 else _OTHER_MONTHS_PERCENT
    buyers = [Buyer(buyer.id, buyer.licence, to_tenths(buyer.need)) for buyer in month_input.buyers]
    allocation = sessions.annual(_offers(month_input.sellers), buyers, percent)
    return _month_result(ANNUAL, month_input.month, allocation, buyers)


def allocate_year(year_input: YearInput) -> YearResult:
    """7.3: the whole annual session, each month on its own."""
    return YearResult(kind=YEAR, months=tuple(allocate_annual_month(month) for month in year_input.months))


def _monthly_buyer(buyer: MonthlyBuyer) -> Buyer:
    headroom = None if buyer.headroom is None else to_tenths(buyer.headroom)
    return Buyer(buyer.id, buyer.licence, to_tenths(buyer.request), headroom)


def allocate_month(month_input: MonthlyInput) -> MonthResult:
    """7.4: a monthly session."""
    buyers = [_monthly_buyer(buyer) for buyer in month_input.buyers]
    allocation = sessions.monthly(_offers(month_input.sellers), buyers)
    return _month_result(MONTHLY, month_input.month, allocation, buyers)


ANNUAL_MONTH = Calculation(ANNUAL, AnnualInput, MonthResult, {1: allocate_annual_month})
ANNUAL_SESSION = Calculation(YEAR, YearInput, YearResult, {1: allocate_year})
MONTHLY_SESSION = Calculation(MONTHLY, MonthlyInput, MonthResult, {1: allocate_month})
