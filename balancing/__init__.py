"""The place of imbalance settlement inside a balance-responsible party. It is not implemented."""

from opcom_portal.compatibility import importer

importer.install()
