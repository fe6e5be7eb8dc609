"""Without an SMTP server, each message becomes an .eml file in the data folder."""

import re
import uuid
from collections.abc import Sequence

from django.conf import settings
from django.core.mail import EmailMessage
from django.core.mail.backends.base import BaseEmailBackend


class EmailBackend(BaseEmailBackend):
    def send_messages(self, email_messages: Sequence[EmailMessage]) -> int:
        folder = settings.OPCOM_DATA_DIR / "outbox"
        folder.mkdir(parents=True, exist_ok=True)
        for message in email_messages:
            name = re.sub(r"<|@.*", "", message.extra_headers.get("Message-ID", uuid.uuid4().hex))
            (folder / f"{name}.eml").write_bytes(message.message().as_bytes())
        return len(email_messages)
