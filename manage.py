#!/usr/bin/env python3
"""The `opcom-portal` command, run from a checkout."""

from opcom_portal.cli import main

if __name__ == "__main__":
    main()
