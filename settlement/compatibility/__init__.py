"""Released names whose results the portal no longer builds. Only the table of moved names leads here."""
