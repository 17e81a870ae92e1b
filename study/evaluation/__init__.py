"""`frisson evaluate`: every method under every split that a study allows."""
