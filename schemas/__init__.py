"""The wire format: Pydantic requests and responses."""
