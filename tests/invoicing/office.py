"""The former names of `treasurer`'s helpers, which tests in other folders still import."""

from tests.invoicing.treasurer import Treasurer as Office
from tests.invoicing.treasurer import command, issued_files, journal, payments_in

__all__ = ["Office", "command", "issued_files", "journal", "payments_in"]
