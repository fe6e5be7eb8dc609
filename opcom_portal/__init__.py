"""Settings and the ground that every mechanism stands on. Imports no app."""

from opcom_portal.compatibility import importer

importer.install()
