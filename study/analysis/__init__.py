"""The three congruency analyses of `frisson analyse`, and their report."""
