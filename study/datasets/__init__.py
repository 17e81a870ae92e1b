"""Public data sets, read as their owners ship them."""
