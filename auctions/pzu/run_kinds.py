"""How a day's clearing is stored as a run."""

from auctions.pzu.rules.calculation import CLEARING
from auctions.pzu.rules.records import ClearingResult, ClearingRunInput
from opcom_portal.records.run_kinds import RunKind

CLEARING_RUN = RunKind(CLEARING, ClearingRunInput, ClearingResult)
