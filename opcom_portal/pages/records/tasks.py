"""What is due from staff about the outbox."""

from collections.abc import Iterator
from datetime import date

from django.urls import reverse
from django.utils.translation import gettext as _

from opcom_portal.catalogue import Task
from opcom_portal.records import queries
from opcom_portal.registry.models import User


def undelivered_mail(user: User, today: date) -> Iterator[Task]:
    if not user.is_operator:
        return
    if count := queries.outbox(user).filter(queries.UNDELIVERED).count():
        url = reverse("records:outbox") + "?state=failed"
        detail = _("Messages: %(count)s") % {"count": count}
        yield Task(_("Look at the messages that could not be sent"), url, detail=detail)
