"""The one reader of what people save, and the writer of what they download. No Django."""
