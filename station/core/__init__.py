"""The value types that every stage shares."""
