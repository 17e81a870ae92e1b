"""Simulated viewers with known answers."""
