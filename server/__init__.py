"""The engine, its messages and the service around it."""
