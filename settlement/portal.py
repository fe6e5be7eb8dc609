"""What settlement adds to the portal."""

from django.utils.translation import gettext_lazy as _

from allocation.signals import quantities_changed
from opcom_portal import catalogue
from opcom_portal.catalogue import MenuItem
from settlement import documents, operations, queries, rules

quantities_changed.connect(operations.replace_notes)
catalogue.routes["settlement/"] = "settlement.urls"
catalogue.calculations[rules.NOTE] = rules.note
catalogue.document_kinds |= documents.KINDS
catalogue.task_sources.append(queries.tasks)
catalogue.month_pages["settlement:month"] = _("Settlement of this month")
catalogue.demo_parts.append("settlement.demo.fill")
catalogue.menu.append(MenuItem(_("Settlement"), _("Settlement notes"), "settlement:notes", 700))
