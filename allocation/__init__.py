"""MACEE: the centralised electricity purchase mechanism."""
