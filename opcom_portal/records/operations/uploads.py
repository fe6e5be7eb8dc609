"""Files that come in, and the receipts for what was confirmed."""

import hashlib
import uuid
from dataclasses import dataclass
from datetime import datetime
from pathlib import PurePath

from django.core.exceptions import PermissionDenied
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import transaction
from django.utils.translation import gettext as _

from opcom_portal.market.refusal import Refusal
from opcom_portal.market.typed_records import Json
from opcom_portal.records import events
from opcom_portal.records.models import Receipt, StoredFile, Upload
from opcom_portal.records.operations import audit, locks, numbering
from opcom_portal.registry.models import Company, User
from opcom_portal.sheets.grid import tidy


@dataclass(frozen=True)
class Arrival:
    """How and when something reached the operator outside the portal (MACEE 7.6.1). Only staff record one."""

    channel: str
    at: datetime

    def as_options(self) -> Json:
        return {"channel": self.channel, "received_at": self.at.isoformat()}

    @classmethod
    def from_options(cls, options: Json) -> "Arrival | None":
        """What `as_options` kept with an upload. None for a file that came through the portal."""
        if "channel" not in options:
            return None
        return cls(options["channel"], datetime.fromisoformat(options["received_at"]))


def time_of_receipt(arrival: Arrival | None, *, actor: User, now: datetime) -> datetime:
    """The time by which deadlines are judged. Only staff may give an arrival, and not one in the future."""
    if arrival is None:
        return now
    if not actor.is_operator:
        raise PermissionDenied
    if arrival.at > now:
        raise Refusal(_("The time of receipt is in the future."), code="upload.received_in_future")
    return arrival.at


def store_file(name: str, content: bytes) -> StoredFile:
    """Keeps the content for good under a random path, with its SHA-256."""
    token = uuid.uuid4().hex
    file_name = PurePath(tidy(name))
    return StoredFile.objects.create(
        name=file_name.stem[:130] + file_name.suffix[:20],
        path=default_storage.save(f"{token[:2]}/{token}", ContentFile(content)),
        size=len(content),
        sha256=hashlib.sha256(content).hexdigest(),
    )


@transaction.atomic
def stage_upload(
    kind: str, name: str, content: bytes, options: Json, *, actor: User, now: datetime
) -> Upload:
    """Keeps a file that was read without fault, until it is confirmed."""
    file = store_file(name, content)
    audit.record(events.FILE_UPLOADED, file, actor=actor, now=now, data={"sha256": file.sha256})
    return Upload.objects.create(kind=kind, file=file, options=options, uploaded_by=actor, uploaded_at=now)


def receipt_of(upload: Upload) -> Receipt | None:
    """The upload's receipt, if it is confirmed. It locks the upload, so that a double click confirms it once."""
    locks.lock_row(upload)
    return Receipt.objects.filter(upload=upload).first()


def issue_receipt(
    kind: str,
    *,
    actor: User,
    now: datetime,
    upload: Upload | None = None,
    company: Company | None = None,
    brp: Company | None = None,
    for_tso: bool = False,
    arrival: Arrival | None = None,
) -> Receipt:
    """Gives what was confirmed the next receipt number. `brp` and `for_tso` say who else may see it."""
    return Receipt.objects.create(
        number=numbering.next_numbers("R", now)[0],
        kind=kind,
        company=company,
        brp=brp,
        for_tso=for_tso,
        upload=upload,
        channel=arrival.channel if arrival else Receipt.Channel.PORTAL,
        received_at=time_of_receipt(arrival, actor=actor, now=now),
        recorded_by=actor,
        recorded_at=now,
    )
