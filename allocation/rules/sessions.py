"""The annual (7.3) and monthly (7.4) allocation of one delivery month, in whole tenths of a MWh."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from allocation.rules.sharing import Share, share
from opcom_portal.market.rounding import percent_of, round_to

NETWORK_LICENCES = ("OTS", "OD")
BUYER_LICENCES = (*NETWORK_LICENCES, "F")


@dataclass(frozen=True)
class Buyer:
    id: str
    licence: str
    request: int
    headroom: int | None = None
    """ANRE's validated figure less the annual allocation; None for a late entrant. Monthly sessions only."""


@dataclass(frozen=True)
class Pool:
    """Parties that share one total among them."""

    total: int
    shares: Mapping[str, Share]

    @property
    def requested(self) -> int:
        return sum(part.request for part in self.shares.values())


@dataclass(frozen=True)
class MonthAllocation:
    sellers: Pool
    networks: Pool
    suppliers: Pool
    capped: bool = False
    """Whether requests were held to their headroom (7.4.2, 7.4.3)."""


def _allocate(
    sellers: Mapping[str, int], buyers: Sequence[Buyer], percent: Decimal, *, capped: bool = False
) -> MonthAllocation:
    def counted(buyer: Buyer) -> int:
        return min(buyer.request, buyer.headroom or 0) if capped else buyer.request

    networks = {buyer.id: counted(buyer) for buyer in buyers if buyer.licence in NETWORK_LICENCES}
    suppliers = {buyer.id: counted(buyer) for buyer in buyers if buyer.licence not in NETWORK_LICENCES}
    demand = sum(networks.values()) + sum(suppliers.values())
    traded = int(percent_of(min(sum(sellers.values()), demand), percent))
    to_networks = min(traded, int(percent_of(sum(networks.values()), percent)))
    return MonthAllocation(
        sellers=Pool(traded, share(traded, sellers)),
        networks=Pool(to_networks, share(to_networks, networks)),
        suppliers=Pool(traded - to_networks, share(traded - to_networks, suppliers)),
        capped=capped,
    )


def annual(sellers: Mapping[str, int], buyers: Sequence[Buyer], percent: Decimal) -> MonthAllocation:
    """7.3.1-7.3.4: `percent` of the smaller side is traded, and networks are served first."""
    return _allocate(sellers, buyers, percent)


def monthly(sellers: Mapping[str, int], buyers: Sequence[Buyer]) -> MonthAllocation:
    """7.4.1-7.4.6: requests count in full only if supply exceeds them all."""
    ample = sum(sellers.values()) > sum(buyer.request for buyer in buyers)
    return _allocate(sellers, buyers, Decimal(100), capped=not ample)


def band_power(quantity: Decimal, hours: int) -> Decimal:
    """6.1.11: the constant power, in MW, that delivers a quantity in MWh."""
    return round_to(Fraction(quantity) / hours, 3)
