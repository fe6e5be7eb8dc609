"""The audit events of the records themselves."""

from django.utils.translation import gettext_lazy as _

from opcom_portal.records.audit_events import event

RUN_DRAFTED = event("run.drafted", _("Made a draft run"))
RUN_PUBLISHED = event("run.published", _("Published a run"), reason=_("reason"))
DOCUMENT_ISSUED = event("document.issued", _("Issued a document"))
DOCUMENT_PUBLISHED = event("document.published", _("Published a document"))
DOCUMENT_WITHDRAWN = event("document.withdrawn", _("Withdrew a published document"))
FILE_UPLOADED = event("file.uploaded", _("Uploaded a file"), sha256="SHA-256")
FILE_DOWNLOADED = event("file.downloaded", _("Downloaded a file"))
MAIL_SENT_AGAIN = event("mail.sent_again", _("Sent a message again"))
