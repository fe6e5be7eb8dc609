"""E-mail. A message is queued in the transaction that causes it, so it is sent if and only if that commits."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import datetime

from django.conf import settings
from django.core.mail import EmailMessage
from django.db import transaction
from django.template.loader import render_to_string
from django.utils import timezone, translation
from django.utils.translation import gettext_noop
from django_q.tasks import async_task

from opcom_portal.records.models import Document, Mail
from opcom_portal.records.operations import audit
from opcom_portal.records.operations.documents import file_of
from opcom_portal.registry import queries as registry
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Company, Role, User

_muted = ContextVar("muted", default=False)


@contextmanager
def muted() -> Iterator[None]:
    """For replaying the past, as the demo does: nobody is told again."""
    token = _muted.set(True)
    try:
        yield
    finally:
        _muted.reset(token)


def notify(
    addressee: Company | Role,
    template: str,
    context: Mapping[str, object],
    *,
    key: str,
    link: str,
    now: datetime,
    documents: Sequence[Document] = (),
) -> None:
    """Queues `mail/<template>.txt`, whose first line is the subject. Notices are official, so in Romanian."""
    company = addressee if isinstance(addressee, Company) else None
    key = f"{template}:{key}:{company.pk if company else addressee}"
    if _muted.get() or Mail.objects.filter(key=key).exists():
        return
    with translation.override("ro"):
        values = {
            **context,
            "company": company,
            "documents": documents,
            "link": settings.OPCOM_BASE_URL + link,
        }
        subject, _, body = render_to_string(f"mail/{template}.txt", values).strip().partition("\n")
    mail = Mail.objects.create(
        key=key,
        company=company,
        recipients=registry.addresses_of(addressee),
        subject=" ".join(subject.split())[:250],
        body=body.strip() + "\n",
        queued_at=now,
    )
    if documents:
        mail.documents.add(*documents)
    if mail.recipients:
        async_task(f"{__name__}.deliver", mail.pk)


def send_document(document: Document, addressee: Company | Role, *, now: datetime) -> None:
    context, link = {"document": document}, document.get_absolute_url()
    notify(addressee, "document", context, key=document.number, link=link, now=now, documents=[document])


def deliver(mail_id: int) -> None:
    """A job. A failure is shown in the outbox and tried again."""
    unsent = Mail.objects.filter(pk=mail_id, sent_at=None)
    if (mail := unsent.first()) is None:
        return
    # The same id on every try lets a mail client drop the copy sent by a worker killed before it could say so.
    token = hashlib.sha256(f"{mail.key}{mail.queued_at}".encode()).hexdigest()[:24]
    headers = {"Message-ID": f"<{mail.pk}.{token}@opcom-portal>"}
    try:
        message = EmailMessage(mail.subject, mail.body, to=mail.recipients, headers=headers)
        for document in mail.documents.order_by("pk"):
            for extension in document.formats:
                file = file_of(document, extension)
                message.attach(
                    file.name, file.read(), "application/octet-stream" if extension != "pdf" else None
                )
        message.send()
    except Exception as error:
        unsent.update(error=f"{type(error).__name__}: {error}"[:500])
        raise
    unsent.update(sent_at=timezone.now(), error="")


@transaction.atomic
def send_again(mail: Mail, *, actor: User, now: datetime) -> None:
    """To the company's present contacts, which may be the reason it failed."""
    require(actor, Role.OPERATOR)
    if mail.company:
        mail.recipients = registry.addresses_of(mail.company)
    elif (role := mail.key.rpartition(":")[2]) in Role.values:
        mail.recipients = registry.addresses_of(Role(role))
    mail.sent_at, mail.error = None, ""
    mail.save()
    audit.note(gettext_noop("Sent a message again"), mail, actor=actor, now=now, company=mail.company)
    if mail.recipients:
        async_task(f"{__name__}.deliver", mail.pk)
