"""E-mail. A message is queued in the transaction that causes it, so it is sent if and only if that commits."""

import hashlib
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from django.conf import settings
from django.core.mail import EmailMessage
from django.db import transaction
from django.template.loader import render_to_string
from django.utils import timezone, translation

from opcom_portal.records import events
from opcom_portal.records.models import Document, Mail
from opcom_portal.records.operations import audit, jobs
from opcom_portal.records.operations.documents import file_of
from opcom_portal.registry import queries as registry
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Company, Role, User

_DOUBLED_FULL_STOP = re.compile(r"(?<=[A-Z]\.)\.(?!\.)")  # after a name that ends in “S.A.”


@dataclass(frozen=True)
class Notice:
    addressee: Company | Role
    key: object
    """What it is about. An addressee gets one message for each template and key."""
    link: str
    context: Mapping[str, object]
    documents: Sequence[Document] = ()

    @property
    def company(self) -> Company | None:
        return self.addressee if isinstance(self.addressee, Company) else None


def _key(template: str, notice: Notice) -> str:
    """It ends in the company's id or in the role, from which `_present_recipients` finds the addresses again."""
    addressee = notice.company.pk if notice.company else notice.addressee
    return f"{template}:{notice.key}:{addressee}"


def _write(template: str, key: str, notice: Notice, now: datetime) -> Mail:
    values = {**notice.context, "company": notice.company, "link": settings.OPCOM_BASE_URL + notice.link}
    with translation.override("ro"):
        text = render_to_string(f"mail/{template}.txt", values)
    subject, _break, body = text.strip().partition("\n")
    return Mail(
        key=key,
        company=notice.company,
        recipients=registry.addresses_of(notice.addressee),
        subject=" ".join(subject.split())[:250],
        body=_DOUBLED_FULL_STOP.sub("", body.strip()) + "\n",
        queued_at=now,
    )


def notify(template: str, *notices: Notice, now: datetime) -> None:
    """Queues `mail/<template>.txt`, whose first line is the subject. Notices are official, so in Romanian."""
    if jobs.is_replaying():
        return
    unqueued = {_key(template, notice): notice for notice in notices}
    for key in Mail.objects.filter(key__in=unqueued).values_list("key", flat=True):
        del unqueued[key]
    mails = Mail.objects.bulk_create(_write(template, key, notice, now) for key, notice in unqueued.items())
    attachment_model = Mail.documents.through
    attachment_model.objects.bulk_create(
        attachment_model(mail=mail, document=document)
        for mail in mails
        for document in unqueued[mail.key].documents
    )
    jobs.enqueue(deliver, [mail.pk for mail in mails if mail.recipients])


def send_documents(documents: Iterable[Document], *, now: datetime) -> None:
    """Mails each document to its addressee, or to ANRE if it has none."""
    notices = [
        Notice(
            addressee=document.company or Role.ANRE,
            key=document.number,
            link=document.get_absolute_url(),
            context={"document": document},
            documents=[document],
        )
        for document in documents
    ]
    notify("document", *notices, now=now)


def _message(mail: Mail) -> EmailMessage:
    # The same id on every try lets a mail client drop the copy sent by a worker killed before it could say so.
    token = hashlib.sha256(f"{mail.key}{mail.queued_at}".encode()).hexdigest()[:24]
    headers = {"Message-ID": f"<{mail.pk}.{token}@opcom-portal>"}
    message = EmailMessage(mail.subject, mail.body, to=mail.recipients, headers=headers)
    for document in mail.documents.order_by("pk"):
        for extension in document.formats:
            file = file_of(document, extension)
            # As a text type, a file's line endings would be rewritten and its fingerprint lost.
            message.attach(file.name, file.read(), None if extension == "pdf" else "application/octet-stream")
    return message


def _present_recipients(mail: Mail) -> list[str]:
    return registry.addresses_of(mail.company or Role(mail.key.rpartition(":")[2]))


def deliver(*mail_ids: int) -> None:
    """A job. A failure is shown in the outbox and tried again, and does not hold up the other messages."""
    failure = None
    for mail in Mail.objects.filter(pk__in=mail_ids, sent_at=None):
        mail.recipients = _present_recipients(mail)  # someone may have lost access since it was queued
        row = Mail.objects.filter(pk=mail.pk)
        row.update(recipients=mail.recipients)
        if not mail.recipients:
            continue
        try:
            _message(mail).send()
        except Exception as error:
            failure = error
            row.update(error=f"{type(error).__name__}: {error}"[:500])
        else:
            row.update(sent_at=timezone.now(), error="")
    if failure:
        raise failure


@transaction.atomic
def send_again(mail: Mail, *, actor: User, now: datetime) -> None:
    """Queues the message again, to the addressee's present contacts, since the old ones may be why it failed."""
    require(actor, Role.OPERATOR)
    mail.recipients = _present_recipients(mail)
    mail.sent_at = None
    mail.error = ""
    mail.save()
    audit.record(events.MAIL_SENT_AGAIN, mail, actor=actor, now=now, company=mail.company)
    if mail.recipients:
        jobs.enqueue(deliver, [mail.pk])
