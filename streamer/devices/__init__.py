"""What each device's channels, units and markers mean."""
