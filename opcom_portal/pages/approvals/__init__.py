"""The queue of what waits for a second person, and the pages that propose and decide a change."""
