"""The audit events of the records themselves."""

from django.utils.translation import gettext_lazy as _

from opcom_portal.records.audit_events import event

RUN_DRAFTED = event("run.drafted", _("Made a draft run"))
RUN_PUBLISHED = event("run.published", _("Published a run"), reason=_("reason"))
DOCUMENT_ISSUED = event("document.issued", _("Issued a document"))
