from balancing.models.members import Contract, Formula
from balancing.models.results import Settlement, Share, Terms
from balancing.models.series import Answer, Series

__all__ = ["Answer", "Contract", "Formula", "Series", "Settlement", "Share", "Terms"]
