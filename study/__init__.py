"""Offline work on many recordings."""
