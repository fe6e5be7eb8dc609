import hashlib
import json


def digest_of(*parts: object) -> str:
    """SHA-256 of the values as JSON gives them back, whatever order a database keeps their keys in."""
    return hashlib.sha256(json.dumps(json.loads(json.dumps(parts)), sort_keys=True).encode()).hexdigest()
