from opcom_portal.records.models.audit import AuditEntry
from opcom_portal.records.models.counters import Counter
from opcom_portal.records.models.documents import Document, DocumentFile, DocumentKind, PublishedDocument
from opcom_portal.records.models.files import Receipt, StoredFile, Upload
from opcom_portal.records.models.mail import Mail
from opcom_portal.records.models.runs import Publication, Run
from opcom_portal.records.models.safeguards import AcceptedWarning, Decision, LoginSponsor, Proposal, Reversal

__all__ = [
    "AcceptedWarning", "AuditEntry", "Counter", "Decision", "Document", "DocumentFile", "DocumentKind",
    "LoginSponsor", "Mail", "Proposal", "Publication", "PublishedDocument", "Receipt", "Reversal", "Run",
    "StoredFile", "Upload",
]  # fmt: skip
