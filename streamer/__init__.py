"""From devices and files to clean, timed signals."""
