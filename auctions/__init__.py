"""The PCSU clock auction and the day-ahead market, each a Django app."""

from opcom_portal.compatibility import importer

importer.install()
