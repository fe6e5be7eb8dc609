"""MACEE: the centralised electricity purchase mechanism."""

from opcom_portal.compatibility import importer

importer.install()
