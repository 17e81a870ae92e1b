"""Settings, presets and device profiles."""
