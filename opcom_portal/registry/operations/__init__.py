"""Changes to the registry. Each leaves an audit entry."""
