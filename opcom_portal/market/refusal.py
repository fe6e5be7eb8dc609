class Refusal(Exception):
    """The portal will not do what was asked. The message tells the user why."""
