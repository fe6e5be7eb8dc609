"""The kinds of run that MACEE stores. Each input is its calculation's, with where every figure came from."""

from collections.abc import Sequence
from decimal import Decimal

from allocation.rules import adjustments, calculations
from allocation.rules.adjustment_records import AdjustmentInput, AdjustmentResult, PoolInput, PoolParty
from allocation.rules.parties import AmountIfStated, Party
from allocation.rules.session_records import (
    AnnualBuyer,
    AnnualInput,
    MonthlyBuyer,
    MonthlyInput,
    MonthResult,
    Seller,
    YearInput,
    YearResult,
)
from opcom_portal.market.typed_records import Figure, IsoDay, Record, Rows, omitted_if_none
from opcom_portal.records.run_kinds import RunKind


class SessionSeller(Seller):
    licence: str
    licence_id: int
    receipt: str
    """The number of the receipt that its figure came under."""

    @property
    def requested(self) -> Decimal:
        return self.available


class AnnualSessionBuyer(AnnualBuyer):
    licence_id: int
    receipt: str

    @property
    def requested(self) -> Decimal:
        return self.need


class MonthlySessionBuyer(MonthlyBuyer):
    licence_id: int
    receipt: str
    validated: AmountIfStated = omitted_if_none()
    annual: AmountIfStated = omitted_if_none()
    """ANRE's figure and the annual allocation, whose difference is the headroom. A late entrant has neither."""

    @property
    def requested(self) -> Decimal:
        return self.request


class LeftOutParty(Party):
    """A licence that gave a figure and takes no part. Its figure is under the key that it would have had."""

    licence: str
    licence_id: int
    available: AmountIfStated = omitted_if_none()
    need: AmountIfStated = omitted_if_none()
    request: AmountIfStated = omitted_if_none()
    receipt: str
    cause: str
    """A value of `queries.standing.Cause`."""
    needed: Figure | None = omitted_if_none()
    held: Figure | None = omitted_if_none()
    valid_until: IsoDay | None = omitted_if_none()
    """These three say how its guarantees fell short, in lei, if that is the cause."""


class AnnualSessionMonth(AnnualInput):
    sellers: Rows[SessionSeller]
    buyers: Rows[AnnualSessionBuyer]
    left_out: Rows[LeftOutParty]


class AnnualSessionInput(YearInput):
    year: int
    contract_date: IsoDay
    price: Figure
    price_source: str
    months: Rows[AnnualSessionMonth]
    reopened_version: int | None = omitted_if_none()
    """The last version that a reopening withdrew. The same figures can thus be run and published again."""


class MonthlySessionInput(MonthlyInput):
    contract_date: IsoDay
    price: Figure
    price_source: str
    sellers: Rows[SessionSeller]
    buyers: Rows[MonthlySessionBuyer]
    left_out: Rows[LeftOutParty]
    uncovered: Rows[int]
    """The ids of the licences whose annual quantity fails the test of 7.2.18."""
    reopened_version: int | None = omitted_if_none()

    @property
    def months(self) -> Sequence["SessionMonth"]:
        """Its one delivery month, so that both sessions can be read alike."""
        return (self,)


SessionParty = SessionSeller | AnnualSessionBuyer | MonthlySessionBuyer
SessionMonth = AnnualSessionMonth | MonthlySessionInput
SessionInput = AnnualSessionInput | MonthlySessionInput
SessionResult = YearResult | MonthResult


def result_months(result: SessionResult) -> Sequence[MonthResult]:
    """The delivery months of either session's result, in the order of its input's `months`."""
    return result.months if isinstance(result, YearResult) else (result,)


class AdjustedParty(PoolParty):
    licence_id: int


class AdjustedPool(PoolInput):
    price: Figure
    sellers: Rows[AdjustedParty]
    buyers: Rows[AdjustedParty]


class DefaultCause(Record):
    licence_id: int
    cause: str
    """A value of `models.Defaulter.Cause`."""


class AdjustmentRunInput(AdjustmentInput):
    first_day: IsoDay
    causes: Rows[DefaultCause]
    pools: Rows[AdjustedPool]


ANNUAL_RUN = RunKind(calculations.ANNUAL_SESSION, AnnualSessionInput, YearResult)
MONTHLY_RUN = RunKind(calculations.MONTHLY_SESSION, MonthlySessionInput, MonthResult)
ADJUSTMENT_RUN = RunKind(adjustments.ADJUSTMENT, AdjustmentRunInput, AdjustmentResult)
