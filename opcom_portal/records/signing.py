"""Signs issued PDFs, if the installation has a certificate (MACEE payments, 6.12.1)."""

import io
from functools import cache
from pathlib import Path
from typing import Any

from django.conf import settings

from opcom_portal.market.refusal import Refusal


@cache
def _signer(path: str, passphrase: str) -> Any:
    from pyhanko.sign.signers import SimpleSigner  # slow to load, and most installations never need it

    try:
        return SimpleSigner.load_pkcs12_data(
            Path(path).read_bytes(), other_certs=[], passphrase=passphrase.encode() or None
        )
    except (OSError, ValueError) as error:
        message = f"The certificate in OPCOM_SIGNING_CERTIFICATE cannot be used: {error}"
        raise Refusal(message, code="document.certificate_unusable") from error


def configured_signer() -> Any:
    path = settings.OPCOM_SIGNING_CERTIFICATE
    return _signer(path, settings.OPCOM_SIGNING_PASSPHRASE) if path else None


def sign(content: bytes) -> bytes:
    """The PDF with the operator's signature, or as it is if no certificate is set."""
    signer = configured_signer()
    if signer is None:
        return content
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
    from pyhanko.sign import PdfSignatureMetadata, fields, sign_pdf

    metadata = PdfSignatureMetadata(field_name="Semnatura", subfilter=fields.SigSeedSubFilter.PADES)
    return bytes(sign_pdf(IncrementalPdfFileWriter(io.BytesIO(content)), metadata, signer=signer).getvalue())
