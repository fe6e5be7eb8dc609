"""Imbalance settlement inside a balance-responsible party (BRP): members, interval figures, shares and notes."""

from opcom_portal.compatibility import importer

importer.install()
