"""What the report pages of `evaluate`, `analyse` and `report` are made of."""
