"""Every operation with its way back, or with the article that makes it final.

An operation that does several things, or whose way back depends on the moment, has a list of entries.
"""

from tests.support.ways_back import allocation, balancing, billing, ground, pcsu, pzu, settlement

WAYS_BACK = {
    operation: entries if isinstance(entries, list) else [entries]
    for part in (ground, allocation, pcsu, pzu, balancing, settlement, billing)
    for operation, entries in part.WAYS_BACK.items()
}
