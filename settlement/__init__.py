"""What parties owe and are owed.

The books (invoices, ledger, bank, payment orders and disputes) serve any market and know no mechanism. Each market's
billing is a package of its own, and hooks into the books through `settlement.billing`.
"""

from opcom_portal.compatibility import importer

importer.install()
