"""The three methods, their training and the model file."""
