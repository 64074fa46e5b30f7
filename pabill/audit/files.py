"""Verifying a file of either kind."""

from pathlib import Path

from pabill.audit.checks import Deployment, Verification
from pabill.audit.dispute import verify_dispute
from pabill.audit.receipt import verify_receipt
from pabill.record.document_files import read_document
from pabill.record.documents import Receipt


def verify_document(deployment: Deployment, path: Path) -> Verification:
    document = read_document(path)
    if isinstance(document, Receipt):
        return verify_receipt(deployment, document)
    return verify_dispute(deployment, document)
