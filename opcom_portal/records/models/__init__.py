from opcom_portal.records.models.audit import AuditEntry
from opcom_portal.records.models.counters import Counter
from opcom_portal.records.models.documents import Document, DocumentFile, DocumentKind, PublishedDocument
from opcom_portal.records.models.files import Receipt, StoredFile, Upload
from opcom_portal.records.models.mail import Mail
from opcom_portal.records.models.runs import Publication, Run

__all__ = [
    "AuditEntry", "Counter", "Document", "DocumentFile", "DocumentKind", "Mail", "Publication",
    "PublishedDocument", "Receipt", "Run", "StoredFile", "Upload",
]  # fmt: skip
