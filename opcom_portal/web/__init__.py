"""What every page shares: access, forms, lists, uploads and downloads."""
