"""`frisson report`: one run as a page of plots, with tidy tables beside it."""
