"""What every page shares: access, lists, uploads, downloads, the home page and search."""
