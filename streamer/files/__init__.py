"""Recordings and tables on disk."""
