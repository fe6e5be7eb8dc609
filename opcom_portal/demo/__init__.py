"""The made-up market of `opcom-portal demo`. Every company, code and figure in it is invented."""
